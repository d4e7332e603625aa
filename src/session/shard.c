#include "fitsweep/session/shard.h"

#include "fitsweep/base/file.h"
#include "fitsweep/infer/thinning.h"
#include "fitsweep/session/recorder.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct shard_sink {
    struct session *session;
    struct recorder recorder;
};

static enum status take_chunk(void *context, const struct chunk *chunk, struct diag *diag)
{
    struct shard_sink *sink = context;
    struct session *session = sink->session;

    TRY(recorder_add_chunk(&sink->recorder, chunk, diag));
    pass_count_chunk(sink->recorder.pass, session->model, chunk);
    if (session->on_progress)
        session->on_progress(session->progress_context, sink->recorder.pass);
    return STATUS_OK;
}

/* Takes up an earlier attempt at this shard, unless that is damaged, in which case it starts over.
 */
static enum status resume(struct session *session, struct pass *shard, bool *resumed,
                          struct diag *diag)
{
    struct pass *earlier = calloc(1, sizeof *earlier);

    if (!earlier)
        return diag_no_memory(diag);
    earlier->path = shard->path;
    enum status status = STATUS_OK;
    *resumed = pass_verify(earlier, session->model, diag) == STATUS_OK && !earlier->lost;
    if (*resumed && pass_identity(earlier) != pass_identity(shard)) {
        status = diag_fail(diag, STATUS_BAD_INPUT,
                           "this file is a shard of another sweep, of %s samples",
                           number_count(earlier->plan.samples).text);
        diag_at_line(diag, shard->path, 0);
        diag_hint(diag,
                  "give the same options as before to finish that sweep, or move its shards away");
    } else if (*resumed) {
        shard->tally = earlier->tally;
        shard->summit = earlier->summit;
        shard->fmin = earlier->fmin;
        shard->ended = earlier->ended;
        shard->next_chunk = earlier->next_chunk;
        shard->good_bytes = earlier->good_bytes;
    }
    pass_free(earlier);
    return status;
}

static enum status draw_shard(struct session *session, struct pass *shard, struct diag *diag)
{
    struct sampling sampling = plan_sampling(&shard->plan, session->model);
    struct shard_sink sink = {.session = session};
    bool resumed = false;

    pass_chunk_range(shard, &shard->next_chunk, &sampling.end_chunk);
    if (path_exists(shard->path))
        TRY(resume(session, shard, &resumed, diag));
    if (shard->ended)
        return STATUS_OK;
    if (!resumed) {
        unlink(shard->path);
        TRY(recorder_create(shard, &session->source, session->noise, diag));
    }
    sampling.first_chunk = shard->next_chunk;
    sampling.summit = shard->summit;
    sampling.sink = take_chunk;
    sampling.context = &sink;
    enum status status = recorder_open(&sink.recorder, shard, diag);
    if (status == STATUS_OK)
        status = sampler_run(&session->workers, &sampling, diag);
    TRY(recorder_close(&sink.recorder, status, diag));
    shard->ended = true;
    return recorder_append(shard, pass_encode_end, diag);
}

enum status shard_run(struct session *session, const struct plan *plan, uint64_t index,
                      uint64_t count, struct pass **out, struct diag *diag)
{
    struct sampling sampling = plan_sampling(plan, session->model);
    struct pass *shard = *out = session_new_pass(session, session->current, plan, diag);
    int lock;

    if (!shard)
        return STATUS_NO_MEMORY;
    shard->shard = index;
    shard->shard_count = count;
    shard->path = arena_printf(&shard->arena, "%s/shard-%03d-%" PRIu64 "-of-%" PRIu64 ".session",
                               session->folder.path, shard->parent, index, count);
    TRY(thinning_choose(&session->workers, &sampling, MOST_STORED_BYTES, &shard->plan.thinning,
                        diag));
    TRY(folder_lock_shard(&session->folder, index, &lock, diag));
    enum status status = draw_shard(session, shard, diag);
    close(lock);
    return status;
}

static bool has_end_block(const char *path)
{
    char tail[512];
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);

    if (descriptor < 0)
        return false;
    ssize_t length = lseek(descriptor, -(off_t)sizeof tail, SEEK_END) < 0
                         ? 0
                         : read(descriptor, tail, sizeof tail);
    close(descriptor);
    return length > 0 && memmem(tail, (size_t)length, "\n@block end ", 12);
}

struct shard_survey shards_survey(const struct session *session)
{
    const struct folder *folder = &session->folder;
    struct shard_survey survey = {0};
    struct arena arena = {0};
    size_t count;

    if (!session->current)
        return survey;
    for (size_t i = 0; i < folder->count; i++)
        if (folder->passes[i]->parent == session->current->number && folder->passes[i]->ended)
            return survey;
    const char *prefix = arena_printf(&arena, "shard-%03d-", session->current->number);
    const char **names = folder_list(&arena, folder->path, ".session", &count);
    for (size_t i = 0; i < count; i++) {
        const char *of = strstr(names[i], "-of-");

        if (strncmp(names[i], prefix, strlen(prefix)) != 0 || !of)
            continue;
        survey.count = size_max(survey.count, size_min(strtoul(of + 4, NULL, 10), MAX_SHARDS));
        survey.begun++;
        survey.finished += has_end_block(arena_printf(&arena, "%s/%s", folder->path, names[i]));
    }
    arena_free(&arena);
    return survey;
}
