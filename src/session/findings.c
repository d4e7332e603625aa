#include "fitsweep/session/findings.h"

enum { DRAWS = 20000 };

void findings_free(struct findings *findings)
{
    estimates_free(&findings->estimates);
    revision_free(&findings->revision);
    arena_free(&findings->arena);
    *findings = (struct findings){0};
}

enum status findings_make(struct findings *findings, const struct session *session,
                          const struct findings_request *request, struct diag *diag)
{
    const struct workers *workers = &session->workers;
    struct evidence evidence = session_evidence(session, request->polish);

    *findings = (struct findings){0};
    if (request->prior_count) {
        TRY(revision_make(&findings->revision, session, request->priors, request->prior_count,
                          diag));
        workers = &findings->revision.workers;
        evidence = findings->revision.evidence;
    }
    findings->model = workers->model;
    findings->samples = evidence.samples;
    findings->box = evidence.box;
    TRY(estimates_make(workers, &evidence, &findings->estimates, diag));
    if (!request->bands)
        return STATUS_OK;
    const struct estimates *e = &findings->estimates;
    if (!draws_resample(&findings->draws, &findings->arena, evidence.samples, &e->summit,
                        estimates_warn_of(e, "prior_untrusted") ? 0 : DRAWS))
        return diag_no_memory(diag);
    findings->bands = bands_make(workers->objectives[0], &findings->arena, &e->minima.points[0],
                                 &findings->draws, evidence.tolerance);
    return findings->bands ? STATUS_OK : diag_no_memory(diag);
}
