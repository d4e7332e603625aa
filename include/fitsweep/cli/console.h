/* console.h: standard error, standard output and signals, for the batch commands. */
#ifndef FITSWEEP_CLI_CONSOLE_H
#define FITSWEEP_CLI_CONSOLE_H

#include "fitsweep/base/diag.h"

#include <stdatomic.h>
#include <stdint.h>

enum { EXIT_BAD_INPUT = 1, EXIT_USAGE = 2, EXIT_BY_SIGNAL = 128 };

/* SIGINT, SIGTERM and SIGHUP then set the stop flag, and end the program within a second if that
 * does not. A second one ends it at once. */
void console_catch_signals(void);
atomic_bool *console_stop_flag(void);
int console_signal(void);

int console_width(void);
/* A line on standard error. Both make control codes harmless. */
void console_log(const char *line);
void console_note(const char *format, ...) PRINTF_LIKE(1, 2);
void console_error(const struct diag *diag);

/* Only on a terminal, on one line that the next output replaces. */
void console_status(const char *line);
/* Progress goes on that line; or into a log, where it is due only after a long silence. */
bool console_progress_due(void);
void console_show(const char *line);
void console_progress(const char *label, uint64_t done, uint64_t total, double seconds);

/* To `path`, or to standard output if that is NULL. */
enum status console_write(const char *path, const struct text *text, struct diag *diag);

#endif
