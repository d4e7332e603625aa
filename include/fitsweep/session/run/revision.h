/* revision.h: a session's samples with priors added after the fact. Nothing is sampled or saved. */
#ifndef FITSWEEP_SESSION_RUN_REVISION_H
#define FITSWEEP_SESSION_RUN_REVISION_H

#include "fitsweep/session/run/session.h"

struct revision {
    struct model *model; /* with the priors */
    struct workers workers;
    struct samples samples;
    struct minima minima;
    struct evidence evidence;
};

/* Each prior reads "NAME ~ PRIOR". Call revision_free() even after a failure. */
enum status revision_make(struct revision *revision, const struct session *session,
                          const char *const *priors, size_t count, struct diag *diag);
void revision_free(struct revision *revision);

#endif
