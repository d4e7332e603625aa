/* parallel.h: spreads numbered tasks over threads. */
#ifndef FITSWEEP_BASE_PARALLEL_H
#define FITSWEEP_BASE_PARALLEL_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

enum { MAX_THREADS = 512 };

/* `thread` is below the thread count, and no two tasks run with the same one at once.
 * Returning false stops further tasks from being handed out. */
typedef bool parallel_task(void *context, size_t index, size_t thread);

/* Hands out tasks 0 to count-1 in order, and returns when they are done. */
void parallel_for(size_t threads, size_t count, parallel_task *task, void *context);

/* Starts a thread that leaves all signals to the main one. */
bool thread_start(pthread_t *thread, void *(*body)(void *), void *context);

/* For progress and pacing only: no result depends on it. */
double clock_seconds(void);

#endif
