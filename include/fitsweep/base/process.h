/* process.h: other processes: whether one still runs, on any machine, and running one. */
#ifndef FITSWEEP_BASE_PROCESS_H
#define FITSWEEP_BASE_PROCESS_H

#include <stdint.h>

#include "fitsweep/base/text.h"

struct process {
    uint64_t machine; /* equal where process numbers mean the same: one boot, one namespace */
    uint64_t number, birth;
};

enum liveness { PROCESS_RUNS, PROCESS_GONE, PROCESS_ELSEWHERE };

struct process process_self(void);
enum liveness process_liveness(const struct process *process);

/* Runs a program from the PATH, with no input, and says whether it succeeded. `output` gets all
 * that it wrote. */
bool process_run(const char *const *words, struct text *output);

#endif
