/* slurm.h: hands a sweep to Slurm, as a job array of shards and a merge that waits for them. */
#ifndef FITSWEEP_SESSION_SLURM_H
#define FITSWEEP_SESSION_SLURM_H

#include "fitsweep/session/session.h"

struct submission {
    uint64_t samples, jobs;
    bool next; /* the proposed pass, not more of the current one */
    const char *const *sweep_options, *const *sbatch_options;
    size_t sweep_option_count, sbatch_option_count;
};

bool slurm_is_available(void);
/* The shell script that submits both. It prints their job numbers. */
enum status slurm_script(const struct session *session, const struct submission *submission,
                         struct text *script, struct diag *diag);

struct slurm_jobs {
    char shards[40], merge[40];
};

enum status slurm_submit(const struct session *session, const struct submission *submission,
                         struct slurm_jobs *jobs, struct diag *diag);

#endif
