#include "fitsweep/base/file.h"
#include "fitsweep/cli/commands.h"
#include "fitsweep/cli/console.h"
#include "fitsweep/infer/sampling/no_fit.h"
#include "fitsweep/report/passes_json.h"
#include "fitsweep/report/results.h"
#include "fitsweep/report/tables.h"

#include <string.h>

/* Splits at colons, but not at those in a time of day. */
static size_t split_range(struct arena *arena, const char *text, const char **parts, size_t most)
{
    size_t count = 0;

    for (const char *end = text; end && count <= most; text = end + 1) {
        end = strchr(text, ':');
        if (end && memchr(text, 'T', (size_t)(end - text)))
            end = strchr(end + 1, ':');
        if (count < most)
            parts[count] = arena_copy(arena, text, end ? (size_t)(end - text) : strlen(text));
        count++;
        if (!end)
            break;
    }
    return count;
}

static enum status apply_range(struct invocation *run, const char *text, struct plan *plan)
{
    const struct model *model = run->session->model;
    const char *equals = strrchr(text, '='), *parts[3];
    size_t count = equals ? split_range(&run->arena, equals + 1, parts, 3) : 0;
    bool marked[MAX_PARAMETERS], gridded = option_given(&run->arguments, OPTION_GRID);
    double lo, hi, points = 0;

    if (count < 2 || count > 2 + (size_t)gridded)
        return diag_fail(&run->diag, STATUS_USAGE,
                         "--range takes NAME=LO:HI, or with --grid NAME=LO:HI:POINTS; not '%s'",
                         text);
    TRY(find_parameters(run, model, arena_copy(&run->arena, text, (size_t)(equals - text)),
                        marked));
    TRY(parse_value(run, model, parts[0], &lo));
    TRY(parse_value(run, model, parts[1], &hi));
    if (count == 3 && !(number_parse(parts[2], &points) && points >= 2 && points <= 1e9 &&
                        points == floor(points)))
        return diag_fail(&run->diag, STATUS_USAGE,
                         "the third part of --range is the number of points, 2 or more; not '%s'",
                         parts[2]);
    for (size_t j = 0; j < model->parameter_count; j++) {
        if (!marked[j])
            continue;
        TRY(range_check(&model->parameters[j], lo, hi, &run->diag));
        plan->region.box.lo[j] = lo;
        plan->region.box.hi[j] = hi;
        plan->grid[j] = (size_t)points;
    }
    return STATUS_OK;
}

/* Axes with no count of their own share out what is left of --samples. */
static enum status size_grid(struct invocation *run, struct plan *plan)
{
    size_t d = run->session->model->parameter_count, open_axes = 0;
    double total = 1;

    for (size_t j = 0; j < d; j++) {
        total *= (double)size_max(plan->grid[j], 1);
        open_axes += !plan->grid[j];
    }
    double each =
        open_axes ? fmax(2, floor(pow((double)plan->samples / total, 1 / (double)open_axes) + 1e-9))
                  : 1;
    for (size_t j = 0; j < d; j++)
        plan->grid[j] = plan->grid[j] ? plan->grid[j] : (size_t)each;
    total *= pow(each, (double)open_axes);
    if (total > 1e12)
        return diag_fail(&run->diag, STATUS_USAGE, "this grid would have %.3g points", total);
    plan->samples = (uint64_t)total;
    plan->tolerance = fmin(plan->tolerance, TOLERANCE_SAMPLING / 10); /* a grid's f gets quoted */
    return STATUS_OK;
}

enum status plan_sweep(struct invocation *run, const struct pass *base, struct plan *plan)
{
    const struct arguments *arguments = &run->arguments;
    const struct word_list *ranges = &arguments->given[OPTION_RANGE];
    const struct session *session = run->session;
    uint64_t samples = run->options.wizard.final_samples ? run->options.wizard.final_samples
                                                         : DEFAULT_SWEEP_SAMPLES;
    bool new_box = !base || ranges->count || option_given(arguments, OPTION_GRID);

    bool next = option_given(arguments, OPTION_NEXT);

    if (next && (!base || !base->reviewed || wizard_is_done(&base->plan, &base->review)))
        return diag_fail(&run->diag, STATUS_BAD_INPUT,
                         "--next needs a session in which the wizard has proposed another pass");
    if (base)
        wizard_sweep(session->model, &session->options.wizard, &base->plan,
                     base->reviewed ? &base->review : NULL, next, plan);
    else
        wizard_first_plan(session->model, &session->options.wizard, plan);
    if (new_box) {
        plan->stage = STAGE_SWEEP;
        plan->pooled = false;
        plan->samples = samples;
        plan->region.component_count = 0;
        plan->keep = option_given(arguments, OPTION_GRID) ? INFINITY : DEFAULT_KEEP;
    }
    TRY(option_rise(arguments, OPTION_KEEP, &plan->keep, &run->diag));
    for (size_t i = 0; i < ranges->count; i++)
        TRY(apply_range(run, ranges->words[i], plan));
    return option_given(arguments, OPTION_GRID) ? size_grid(run, plan) : STATUS_OK;
}

static void print_sweep(struct invocation *run, const struct findings *findings)
{
    const struct session *session = run->session;
    const struct model *model = session->model;
    const struct pass *pass = session->current;
    const struct estimates *e = &findings->estimates;
    struct text line = {0};

    if (run->wants_json) {
        json_open_object(&run->json, NULL);
        pass_json(&run->json, pass);
        json_open_object(&run->json, "best");
        for (size_t j = 0; j < model->parameter_count; j++)
            json_number(&run->json, model->parameters[j].name,
                        samples_at(&session->samples, session->samples.best)->x[j]);
        json_close_object(&run->json);
        json_count(&run->json, "kept", session->samples.count);
        estimates_json(&run->json, findings);
        warnings_json(&run->json, e->warnings, e->warning_count);
        json_close_object(&run->json);
        return;
    }
    text_printf(&line, "Pass %d: %s samples, ", pass->number, number_count(pass->tally.drawn).text);
    describe_failures(&pass->tally, &line);
    text_printf(
        &line,
        ". The lowest f in it is %.4f. %s samples are kept in all, and count as %s once weighted.",
        pass->fmin, number_count(session->samples.count).text,
        number_count((uint64_t)e->effective_samples).text);
    text_add_wrapped(&run->out, model->title, 0, run->width);
    text_add_wrapped(&run->out, text_string(&line), 0, run->width);
    text_add(&run->out, "\n");
    results_summary(findings, run->width, &run->out);
    text_free(&line);
}

enum status report_sweep(struct invocation *run)
{
    struct findings findings;

    if (isinf(run->session->samples.summit.f))
        return explain_no_fit(&run->session->workers, &run->session->samples, &run->diag);
    enum status status =
        findings_make(&findings, run->session, &(struct findings_request){0}, &run->diag);
    if (status == STATUS_OK)
        print_sweep(run, &findings);
    findings_free(&findings);
    return status;
}

/* A pass of the current line that this very command began, and was stopped before it had printed.
 */
static struct pass *find_stopped(struct invocation *run)
{
    const struct folder *folder = &run->session->folder;
    struct plan plan;

    for (struct pass *pass = run->session->current, *base; pass; pass = base) {
        bool unreported =
            pass->number == folder_unreported(folder) && !pass->reviewed && !run->options.pass;

        base = folder_parent(folder, pass);
        if ((!pass->ended || unreported) && plan_sweep(run, base, &plan) == STATUS_OK &&
            pass_carries_out(pass, &plan))
            return pass;
    }
    return NULL;
}

/* A pass that is stopped stays so, for its own command to finish. */
static enum status begin_or_resume(struct invocation *run, bool from_folder)
{
    struct session *session = run->session;
    const struct pass *base = from_folder ? session->current : NULL;
    struct pass *pass = from_folder ? find_stopped(run) : NULL;
    struct plan plan;

    if (!pass) {
        TRY(plan_sweep(run, base, &plan));
        pass = session_find_pass(session, base, &plan);
        if (pass && pass->ended)
            console_note("pass %d already holds this sweep, so no samples were added",
                         pass->number);
    }
    folder_set_unreported(&session->folder, pass ? pass->number : session->folder.highest + 1);
    if (!pass)
        return session_begin(session, base, &plan, &run->diag);
    return pass == session->current ? STATUS_OK : session_select(session, pass, &run->diag);
}

enum status command_sweep(struct invocation *run)
{
    const char *path = run->arguments.operands.words[0];

    if (option_given(&run->arguments, OPTION_SHARD))
        return sweep_shard(run);
    TRY(open_session(run, path, ACCESS_WRITE));
    TRY(begin_or_resume(run, path_is_folder(path)));
    if (!run->session->current->ended)
        TRY(run_pass(run));
    enum status status = report_sweep(run);
    if (status == STATUS_OK)
        TRY(print_output(run));
    if (status != STATUS_STOPPED)
        folder_set_unreported(&run->session->folder, 0);
    return status;
}
