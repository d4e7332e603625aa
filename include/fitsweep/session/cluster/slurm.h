/* slurm.h: hands a sweep to Slurm, as a job array of shards and a merge that waits for them; or a
 * fit, as several such rounds. */
#ifndef FITSWEEP_SESSION_CLUSTER_SLURM_H
#define FITSWEEP_SESSION_CLUSTER_SLURM_H

#include "fitsweep/session/cluster/shard.h"

/* Slurm's default MaxArraySize, less task 0. */
enum { USUAL_MOST_JOBS = 1000 };

struct submission {
    struct sweep_name sweep;
    uint64_t samples, jobs; /* no samples for a fit */
    bool next;              /* the proposed pass, not more of the current one */
    const char *const *sweep_options, *const *sbatch_options;
    size_t sweep_option_count, sbatch_option_count;
};

bool slurm_is_available(void);
/* The shell script that submits both. It prints their job numbers. */
enum status slurm_script(const struct session *session, const struct submission *submission,
                         struct text *script, struct diag *diag);

struct slurm_jobs {
    char shards[40], merge[40];
    char earlier[40]; /* a job, now over or unknown, that was given the same sweep; or empty */
};

/* Refuses a sweep that a job in the queue is drawing already. */
enum status slurm_submit(const struct session *session, const struct submission *submission,
                         struct slurm_jobs *jobs, struct diag *diag);

#endif
