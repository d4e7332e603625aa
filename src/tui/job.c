#include "fitsweep/tui/job.h"

#include <stdlib.h>

void findings_discard(struct findings **findings)
{
    if (*findings)
        findings_free(*findings);
    free(*findings);
    *findings = NULL;
}

static enum status estimate(struct job *job)
{
    const char *priors[MAX_ADDED_PRIORS];

    for (size_t i = 0; i < job->request.prior_count; i++)
        priors[i] = job->request.priors[i];
    atomic_store(&job->estimating, true);
    job->findings = calloc(1, sizeof *job->findings);
    if (!job->findings)
        return diag_no_memory(&job->diag);
    enum status status = findings_make(
        job->findings, job->session,
        &(struct findings_request){true, true, priors, job->request.prior_count}, &job->diag);
    if (status != STATUS_OK)
        findings_discard(&job->findings);
    return status;
}

static bool wants_step(const struct request *request, const struct session *session)
{
    if (session_is_done(session))
        return false;
    return request->to_the_end ||
           (request->settle && (!session->current || !session->current->reviewed));
}

static enum status work(struct job *job)
{
    const struct request *request = &job->request;
    struct session *session = job->session;

    if (request->select)
        TRY(session_select(session, request->select, &job->diag));
    if (request->end_now && !session->current->ended)
        TRY(session_end_pass(session, &job->diag));
    if (request->begin)
        TRY(session_begin(session, session->current, &request->plan, &job->diag));
    while (wants_step(request, session)) {
        TRY(workers_check(&session->workers, &job->diag));
        TRY(session_step(session, &job->diag));
    }
    return request->estimate || session_is_done(session) ? estimate(job) : STATUS_OK;
}

static void *run(void *argument)
{
    struct job *job = argument;

    job->status = work(job);
    atomic_store(&job->finished, true);
    terminal_wake(job->terminal);
    return NULL;
}

void job_start(struct job *job, struct session *session, const struct request *request)
{
    job->session = session;
    job->request = *request;
    atomic_store(&job->stop, false);
    atomic_store(&job->finished, false);
    atomic_store(&job->estimating, false);
    job->running = true;
    job->threaded = thread_start(&job->thread, run, job);
    if (!job->threaded)
        run(job);
}

bool job_collect(struct job *job, bool wait)
{
    if (!job->running || (!wait && !atomic_load(&job->finished)))
        return false;
    atomic_store(&job->stop, true);
    if (job->threaded)
        pthread_join(job->thread, NULL);
    atomic_store(&job->stop, false);
    job->running = false;
    return true;
}
