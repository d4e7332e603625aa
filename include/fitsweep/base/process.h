/* process.h: names this process so that another, on any machine, can ask whether it still runs. */
#ifndef FITSWEEP_BASE_PROCESS_H
#define FITSWEEP_BASE_PROCESS_H

#include <stdint.h>

struct process {
    uint64_t machine; /* equal where process numbers mean the same: one boot, one namespace */
    uint64_t number, birth;
};

enum liveness { PROCESS_RUNS, PROCESS_GONE, PROCESS_ELSEWHERE };

struct process process_self(void);
enum liveness process_liveness(const struct process *process);

#endif
