#include "fitsweep/session/shard.h"

#include "fitsweep/base/file.h"
#include "fitsweep/infer/thinning.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Takes up an earlier attempt at this shard, unless that is damaged, in which case it starts over.
 */
static enum status resume(struct session *session, struct pass *shard, bool *resumed,
                          struct diag *diag)
{
    struct pass *earlier = calloc(1, sizeof *earlier);

    if (!earlier)
        return diag_no_memory(diag);
    earlier->file = shard->file;
    enum status status = pass_verify(earlier, session->model, diag);
    *resumed = status == STATUS_OK && !earlier->lost;
    status = status == STATUS_BAD_INPUT ? STATUS_OK : status;
    if (*resumed && pass_identity(earlier) != pass_identity(shard)) {
        status = diag_fail(diag, STATUS_BAD_INPUT,
                           "this file is a shard of another sweep, of %s samples",
                           number_count(earlier->plan.samples).text);
        diag_at_line(diag, shard->file.path, 0);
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

static enum status draw_shard(struct session *session, const struct claim *claim,
                              struct pass *shard, struct recorder *recorder, struct diag *diag)
{
    bool resumed = false, exists = place_exists(shard->file);

    if (exists)
        TRY(resume(session, shard, &resumed, diag));
    if (shard->ended)
        return place_sync(shard->file, diag);
    if (!resumed)
        pass_encode_opening(shard, &session->source, session->noise, &recorder->block);
    TRY(resumed ? recorder_resume(recorder, claim, shard->file, &shard->good_bytes, diag)
                : recorder_create(recorder, claim, shard->file, exists, &shard->good_bytes, diag));
    TRY(session_record(session, shard, recorder, draw_chunks, &session->workers, diag));
    shard->ended = true;
    return record_blocks(recorder, shard, pass_encode_end, diag);
}

enum status shard_run(struct session *session, const struct plan *plan, uint64_t index,
                      uint64_t count, struct pass **out, struct diag *diag)
{
    struct sampling sampling = plan_sampling(plan, session->model);
    struct pass *shard = *out = session_new_pass(session, session->current, plan, diag);
    struct recorder recorder = {0};
    struct claim *claim;

    if (!shard)
        return STATUS_NO_MEMORY;
    shard->shard = index;
    shard->shard_count = count;
    shard->file =
        folder_place(&session->folder, &shard->arena,
                     "shard-%03d-%" PRIu64 "-of-%" PRIu64 ".session", shard->parent, index, count);
    TRY(thinning_choose(&session->workers, &sampling, MOST_STORED_BYTES, &shard->plan.thinning,
                        diag));
    TRY(claim_take(&claim, session->folder.descriptor, session->folder.path, index, diag));
    enum status status = draw_shard(session, claim, shard, &recorder, diag);
    recorder_close(&recorder);
    claim_release(claim);
    return status;
}

static bool has_end_block(int folder, const char *name)
{
    char tail[512];
    int descriptor = openat(folder, name, O_RDONLY | O_CLOEXEC);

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
    const char **names;
    folder_list_at(&arena, folder->descriptor, ".session", &names, &count);
    for (size_t i = 0; i < count; i++) {
        const char *of = strstr(names[i], "-of-");

        if (strncmp(names[i], prefix, strlen(prefix)) != 0 || !of)
            continue;
        survey.count = size_max(survey.count, size_min(strtoul(of + 4, NULL, 10), MAX_SHARDS));
        survey.begun++;
        survey.finished += has_end_block(folder->descriptor, names[i]);
    }
    arena_free(&arena);
    return survey;
}
