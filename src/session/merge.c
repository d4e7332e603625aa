#include "fitsweep/base/file.h"
#include "fitsweep/session/shard.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { MOST_NAMED = 12 };

struct candidate {
    struct place file;
    uint64_t identity, index, count, first, end;
    int parent;
    bool ours, complete;
};

struct merger {
    struct session *session;
    struct arena arena;
    struct candidate *candidates;
    size_t count;
    struct pass *example; /* a shard of the sweep being merged */
};

/* Shards are known by what is in them, since copies may have any name. */
static enum status examine(struct merger *m, const char *name, struct diag *diag)
{
    const struct session *session = m->session;
    struct pass *pass = calloc(1, sizeof *pass);
    struct pass_reading reading = {0};

    if (!pass)
        return diag_no_memory(diag);
    pass->file = folder_place(&session->folder, &m->arena, "%s", name);
    enum status status = pass_read(pass, &reading, diag);
    if (status != STATUS_OK && strncmp(name, "shard-", 6) == 0)
        session_notice(m->session, "%s was left out: %s.", pass->file.path, diag->message);
    if (status == STATUS_OK && pass->shard) {
        struct candidate candidate = {pass->file, pass_identity(pass), pass->shard,
                                      pass->shard_count, .parent = pass->parent};

        candidate.ours = pass->fingerprint == session->fingerprint &&
                         folder_parent(&session->folder, pass) &&
                         pass_check(pass, session->model, diag) == STATUS_OK;
        pass_chunk_range(pass, &candidate.first, &candidate.end);
        (void)ARENA_PUSH(&m->arena, m->candidates, m->count, candidate);
    }
    pass_free(pass);
    return m->arena.failed ? diag_no_memory(diag) : STATUS_OK;
}

static struct pass *merged_as(const struct folder *folder, const struct candidate *candidate)
{
    for (size_t i = folder->count; i-- > 0;)
        if (folder->passes[i]->parent == candidate->parent &&
            pass_identity(folder->passes[i]) == candidate->identity)
            return folder->passes[i];
    return NULL;
}

static bool same_sweep(const struct candidate *a, const struct candidate *b)
{
    return a->ours == b->ours && a->identity == b->identity && a->parent == b->parent;
}

/* The sweep that is most nearly complete among those not yet merged; failing that, the latest
 * merged. */
static const struct candidate *choose_sweep(const struct merger *m)
{
    const struct candidate *chosen = NULL;
    double best = -1;

    for (const struct candidate *c = m->candidates; c < m->candidates + m->count; c++) {
        double share = 0;

        if (!c->ours || (c > m->candidates && same_sweep(c, c - 1)))
            continue;
        for (size_t k = 0; k < m->count; k++)
            share += same_sweep(c, &m->candidates[k]) ? 1 / (double)m->candidates[k].count : 0;
        const struct pass *merged = merged_as(&m->session->folder, c);
        double score =
            merged && merged->ended ? (double)merged->number / (MAX_PASS_NUMBER + 1) : 1 + share;
        if (score > best) {
            best = score;
            chosen = c;
        }
    }
    return chosen;
}

static int by_chunks(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;

    if (a->first != b->first)
        return a->first < b->first ? -1 : 1;
    if (a->complete != b->complete)
        return a->complete ? -1 : 1;
    if (a->end != b->end)
        return a->end > b->end ? -1 : 1;
    return a->index != b->index ? (a->index > b->index) - (a->index < b->index)
                                : strcmp(a->file.name, b->file.name);
}

/* Keeps the chosen sweep's shards, in order, with every checksum tested. */
static void sift(struct merger *m, struct candidate chosen)
{
    struct session *session = m->session;
    size_t kept = 0;
    struct diag ignored;

    for (size_t i = 0; i < m->count; i++) {
        struct candidate c = m->candidates[i];
        struct pass *pass = same_sweep(&c, &chosen) ? calloc(1, sizeof *pass) : NULL;

        if (!same_sweep(&c, &chosen) && !(c.ours && merged_as(&session->folder, &c)))
            session_notice(session, "%s is foreign, and was left out: it belongs to %s.",
                           c.file.path,
                           c.ours ? "a sweep with other options, or from another pass"
                                  : "another model, table, seed or session");
        if (!pass)
            continue;
        pass->file = c.file;
        c.complete = pass_verify(pass, session->model, &ignored) == STATUS_OK && pass->ended &&
                     !pass->lost && pass->next_chunk == c.end;
        m->candidates[kept++] = c;
        if (!m->example && pass->parameter_count)
            m->example = pass;
        else
            pass_free(pass);
    }
    m->count = kept;
    qsort(m->candidates, m->count, sizeof *m->candidates, by_chunks);
}

static void name_gap(const struct merger *m, uint64_t from, uint64_t to, size_t *named,
                     struct text *out)
{
    struct pass *probe = m->example;

    for (probe->shard = 1; probe->shard <= probe->shard_count; probe->shard++) {
        const struct candidate *partial = NULL;
        uint64_t first, end;

        pass_chunk_range(probe, &first, &end);
        if (first == end || end <= from || first >= to || (*named)++ >= MOST_NAMED)
            continue;
        for (size_t i = 0; i < m->count; i++)
            partial = m->candidates[i].index == probe->shard &&
                              m->candidates[i].count == probe->shard_count
                          ? &m->candidates[i]
                          : partial;
        text_printf(out, "%sshard %" PRIu64 "/%" PRIu64 " is ", out->length ? "; " : "",
                    probe->shard, probe->shard_count);
        if (partial)
            text_printf(out, "half-finished or damaged (%s)", partial->file.name);
        else
            text_add(out, "missing");
    }
}

/* Marks as incomplete whatever is not needed. */
static enum status check_cover(struct merger *m, struct diag *diag)
{
    uint64_t covered = 0, chunks = chunks_for(m->example->plan.samples);
    struct text gaps = {0};
    size_t named = 0;

    for (struct candidate *c = m->candidates; c < m->candidates + m->count; c++) {
        if (c->first < c->end && c->end <= covered)
            session_notice(m->session,
                           "%s repeats shard %" PRIu64 "/%" PRIu64 ", and was not counted twice.",
                           c->file.path, c->index, c->count);
        c->complete &= c->first < c->end && c->end > covered;
        if (!c->complete)
            continue;
        name_gap(m, covered, c->first > covered ? c->first : 0, &named, &gaps);
        covered = c->end;
    }
    name_gap(m, covered, chunks, &named, &gaps);
    if (named) {
        diag_set(diag, "the sweep is not all here: %s%s", text_string(&gaps),
                 named > MOST_NAMED ? "; and more" : "");
        diag_hint(
            diag,
            "run each again, or copy it in, and merge again: fitsweep sweep %s --samples %" PRIu64
            " --shard I/%" PRIu64 ", with the same options as before",
            m->session->folder.path, m->example->plan.samples, m->example->shard_count);
    }
    text_free(&gaps);
    return named ? STATUS_BAD_INPUT : STATUS_OK;
}

struct relay {
    const struct sampling *sampling;
    const struct workers *workers;
    struct summit summit;
    uint64_t next;
};

/* A shard knew only its own best, so it kept at least what one run would have. */
static enum status relay_chunk(void *context, const struct chunk *chunk, struct diag *diag)
{
    struct relay *relay = context;
    struct chunk trimmed = *chunk;

    if (chunk->index != relay->next)
        return STATUS_OK;
    relay->next++;
    chunk_trim(&trimmed, relay->workers->model, &relay->summit, relay->sampling->keep);
    TRY(relay->sampling->sink(relay->sampling->context, &trimmed, diag));
    return workers_check(relay->workers, diag);
}

static enum status supply(void *context, const struct sampling *sampling, struct diag *diag)
{
    const struct merger *m = context;
    struct relay relay = {sampling, &m->session->workers, sampling->summit, sampling->first_chunk};

    for (const struct candidate *c = m->candidates; c < m->candidates + m->count; c++) {
        struct pass shard = {.file = c->file};
        struct pass_reading reading = {
            .model = m->session->model, .sink = relay_chunk, .context = &relay};
        enum status status = c->complete ? pass_read(&shard, &reading, diag) : STATUS_OK;

        arena_free(&shard.arena);
        TRY(status);
    }
    return relay.next == sampling->end_chunk
               ? STATUS_OK
               : diag_fail(diag, STATUS_IO,
                           "a shard changed while it was being merged; merge again");
}

static enum status merge(struct merger *m, struct diag *diag)
{
    struct session *session = m->session;
    size_t count;
    const char **names;

    TRY(folder_names(&session->folder, &m->arena, "", &names, &count, diag));
    for (size_t i = 0; i < count; i++) {
        struct stat facts;

        if (!path_has_suffix(names[i], ".part") &&
            fstatat(session->folder.descriptor, names[i], &facts, 0) == 0 && S_ISREG(facts.st_mode))
            TRY(examine(m, names[i], diag));
    }
    const struct candidate *chosen = choose_sweep(m);
    struct pass *merged = chosen ? merged_as(&session->folder, chosen) : NULL;
    sift(m, chosen ? *chosen : (struct candidate){.ours = true});
    if (!m->example) {
        diag_set(diag, "%s holds no shards of this session", session->folder.path);
        diag_hint(diag, "fitsweep sweep DIR --samples N --shard I/K makes one");
        return STATUS_BAD_INPUT;
    }
    if (merged && merged->ended) {
        TRY(place_sync(merged->file, diag));
        session_notice(session,
                       "These shards were already merged, as pass %d. They may be deleted.",
                       merged->number);
        return session_select(session, merged, diag);
    }
    TRY(check_cover(m, diag));
    TRY(session_select(session, merged ? merged : folder_find(&session->folder, m->example->parent),
                       diag));
    if (!merged)
        TRY(session_begin(session, session->current, &m->example->plan, diag));
    return session_sample_from(session, supply, m, diag);
}

enum status shards_merge(struct session *session, struct diag *diag)
{
    struct merger merger = {.session = session};
    enum status status = merge(&merger, diag);

    pass_free(merger.example);
    arena_free(&merger.arena);
    return status;
}
