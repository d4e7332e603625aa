/* cores.h: how many threads this process has been given the processor time for. */
#ifndef FITSWEEP_BASE_CORES_H
#define FITSWEEP_BASE_CORES_H

#include <stddef.h>

/* The least of its affinity, what Slurm granted the task, and its control group's quota. */
size_t cores_available(void);
/* That quota in cores, or infinity. `membership` is the text of /proc/self/cgroup, and `root` is
 * where the groups are mounted. */
double cores_in_quota(const char *membership, const char *root);
/* Infinity outside a Slurm job. */
double cores_from_slurm(void);

#endif
