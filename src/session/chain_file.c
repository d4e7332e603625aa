#include "fitsweep/session/chain_file.h"

#include "fitsweep/base/file.h"
#include "fitsweep/base/hash.h"
#include "fitsweep/base/save.h"
#include "fitsweep/session/blocks.h"
#include "fitsweep/session/fields.h"
#include "fitsweep/session/recorder.h"

#include <string.h>
#include <sys/stat.h>

enum { BATCH_HEADING = 8 + 8 * MOVE_COUNT };

static void read_heading(const char *text, uint64_t identity, struct chains *chains)
{
    struct fields fields = {0};
    bool ours = false;

    while (fields_next_line(&fields, text)) {
        if (fields_key_is(&fields, "chains"))
            chains->count = fields_count(&fields, MAX_CHAINS);
        else if (fields_key_is(&fields, "identity"))
            ours = fields_count(&fields, UINT64_MAX) == identity;
    }
    chains->count = ours && !fields.bad ? chains->count : 0;
}

static bool is_next_batch(const struct text *payload, const struct chains *chains)
{
    return chains->count && payload->length == BATCH_HEADING + 8 * chains_batch_size(chains) &&
           load_u64((const unsigned char *)payload->data) == chains->batches;
}

enum status chains_read_stream(FILE *file, const char *name, uint64_t identity,
                               struct chains *chains, uint64_t *good_bytes, struct diag *diag)
{
    struct block_reader blocks;
    bool newer;
    enum status status = blocks_open(&blocks, file, name, &newer, diag);

    if (status != STATUS_OK)
        return newer ? status : STATUS_OK;
    while (status == STATUS_OK && blocks_next(&blocks)) {
        if (!blocks_read(&blocks))
            continue;
        if (strcmp(blocks.kind, "chains") == 0 && !chains->count) {
            read_heading(blocks.payload.data, identity, chains);
        } else if (strcmp(blocks.kind, "draws") == 0 && is_next_batch(&blocks.payload, chains)) {
            double *draws = chains_grow(chains);

            if (!draws) {
                status = diag_no_memory(diag);
                break;
            }
            unpack_doubles(blocks.payload.data + 8, chains->accepted[chains->batches++],
                           MOVE_COUNT);
            unpack_doubles(blocks.payload.data + BATCH_HEADING, draws, chains_batch_size(chains));
        } else {
            continue;
        }
        *good_bytes = blocks.offset;
    }
    text_free(&blocks.payload);
    return status;
}

/* The newest file of this pass's chains, with `wanted` chains unless that is 0. Its path is left
 * NULL if there is none. */
static enum status find_saved(const struct session *session, size_t wanted, struct pass *file,
                              struct chains *chains, struct diag *diag)
{
    const char *folder = session->folder.path;

    for (int number = 1; folder; number++) {
        const char *path = arena_printf(
            &file->arena, number > 1 ? "%s/chains-%03d-%d.session" : "%s/chains-%03d.session",
            folder, session->current->number, number);
        struct chains found = {.d = session->model->parameter_count};
        FILE *stream = fopen(path, "rbe");
        uint64_t good_bytes = 0;

        if (!stream)
            break;
        enum status status = chains_read_stream(stream, path, pass_identity(session->current),
                                                &found, &good_bytes, diag);
        fclose(stream);
        if (status == STATUS_OK && found.count && (!wanted || found.count == wanted)) {
            chains_free(chains);
            *chains = found;
            file->path = path;
            file->good_bytes = good_bytes;
        } else {
            chains_free(&found);
        }
        TRY(status);
    }
    return STATUS_OK;
}

enum status session_load_chains(const struct session *session, struct chains *chains,
                                struct diag *diag)
{
    struct pass file = {0};
    enum status status = find_saved(session, 0, &file, chains, diag);

    arena_free(&file.arena);
    return status;
}

/* It opens as its pass does, so it too stands alone. */
static enum status create_file(const struct session *session, const struct chains *chains,
                               struct pass *file, struct diag *diag)
{
    struct text out = {0}, heading = {0};

    file->path = path_unused(&file->arena,
                             arena_printf(&file->arena, "%s/chains-%03d", session->folder.path,
                                          session->current->number),
                             ".session");
    pass_encode_opening(session->current, &session->source, session->noise, &out);
    field_begin(&heading, "chains");
    field_count(&heading, chains->count);
    field_begin(&heading, "identity");
    field_count(&heading, pass_identity(session->current));
    blocks_add(&out, "chains", &heading);
    file->good_bytes = out.length;
    enum status status = file_replace(file->path, &out, diag);
    text_free(&out);
    text_free(&heading);
    return status;
}

static enum status record_batch(struct recorder *recorder, const struct chains *chains,
                                struct diag *diag)
{
    size_t batch = chains->batches - 1;

    text_clear(&recorder->scratch);
    pack_u64(&recorder->scratch, batch);
    pack_doubles(&recorder->scratch, chains->accepted[batch], MOVE_COUNT);
    pack_doubles(&recorder->scratch, chains->draws + batch * chains_batch_size(chains),
                 chains_batch_size(chains));
    blocks_add(&recorder->block, "draws", &recorder->scratch);
    return recorder_flush(recorder, diag);
}

static enum status extend(struct session *session, const struct workers *workers,
                          const struct chain_request *request, struct pass *file,
                          struct chains *chains, struct diag *diag)
{
    const struct plan *pass_plan = &session->current->plan;
    struct chain_plan plan = {&pass_plan->region,
                              session_minima(session)->points[0],
                              minima_summit(session_minima(session), session->model),
                              pass_plan->tolerance,
                              plan_key(pass_plan, FOR_CHAINS),
                              chains->count};
    size_t batches = WARM_UP_BATCHES + (request->draws + BATCH_DRAWS - 1) / BATCH_DRAWS;
    struct recorder recorder;
    enum status status = recorder_open(&recorder, file, diag);

    while (status == STATUS_OK && chains->batches < batches) {
        status = chains_advance(workers, &plan, chains, diag);
        if (status == STATUS_OK)
            status = record_batch(&recorder, chains, diag);
        if (request->on_progress)
            request->on_progress(request->context, chains->batches, batches);
    }
    return recorder_close(&recorder, status, diag);
}

/* The chi2 likelihood is for the chains alone, so they get a model of their own. */
static enum status run_on_own_model(struct session *session, const struct chain_request *request,
                                    struct pass *file, struct chains *chains, struct diag *diag)
{
    const struct session_options *options = &session->options;
    struct workers workers = {0};
    struct model *model;

    TRY(session_build_variant(session, &(struct model_options){0}, &model, diag));
    model->cumulative->uses_chi2 = true;
    enum status status =
        workers_init(&workers, model, options->kernel, options->threads, options->stop, diag);
    if (status == STATUS_OK)
        status = extend(session, &workers, request, file, chains, diag);
    workers_free(&workers);
    model_free(model);
    return status;
}

enum status session_run_chains(struct session *session, const struct chain_request *request,
                               struct chains *chains, struct diag *diag)
{
    const struct cumulative *cumulative = session->model->cumulative;
    struct pass file = {0};
    enum status status = find_saved(session, request->chains, &file, chains, diag);

    if (status == STATUS_OK && !chains->count) {
        *chains = (struct chains){.count = request->chains, .d = session->model->parameter_count};
        status = session->folder.path ? create_file(session, chains, &file, diag) : STATUS_OK;
    }
    if (status == STATUS_OK && cumulative && cumulative->wants_chi2)
        status = run_on_own_model(session, request, &file, chains, diag);
    else if (status == STATUS_OK)
        status = extend(session, &session->workers, request, &file, chains, diag);
    arena_free(&file.arena);
    return status;
}
