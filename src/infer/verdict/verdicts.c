#include "fitsweep/infer/verdict/verdicts.h"

#include "fitsweep/infer/estimates/curve_estimates.h"

#include <math.h>

void add_warning(struct estimates *e, const char *code, const char *format, ...)
{
    struct text text = {0};
    va_list arguments;

    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    e->arena.failed |= text.failed;
    struct warning warning = {code, arena_copy(&e->arena, text.data, text.length)};
    (void)ARENA_PUSH(&e->arena, e->warnings, e->warning_count, warning);
    text_free(&text);
}

const char *list_marked(struct estimates *e, const bool *marked, size_t *count)
{
    struct text text = {0};
    size_t listed = 0;

    *count = 0;
    for (size_t q = 0; q < model_quantity_count(e->model); q++)
        *count += marked[q];
    for (size_t q = 0; q < model_quantity_count(e->model); q++)
        if (marked[q])
            text_printf(&text, "%s%s", list_separator(listed++, *count),
                        model_quantity_name(e->model, q));
    const char *list = arena_copy(&e->arena, text.data, text.length);
    text_free(&text);
    return list;
}

/* In units of the prior's sd. The data's own estimate differs from the prior by
 * shift / sqrt(1 - width^2) sds, where `width` is the share of the prior's that remains. */
enum prior_verdict verdict_on_prior(const struct estimates *e, const struct prior *prior)
{
    struct interval interval = estimate_recommended(e, prior->quantity, LEVEL_68);
    double width = (prior_z(prior, interval.hi) - prior_z(prior, interval.lo)) / 2;
    double shift = fabs(prior_z(prior, e->of[prior->quantity].best));

    if (shift > 2.5 * sqrt(fmax(1 - width * width, 0.25)))
        return PRIOR_DISPUTED;
    return width > 0.9 && shift < 0.5 ? PRIOR_ALONE : PRIOR_UPDATED;
}

const char *prior_verdict_text(enum prior_verdict verdict)
{
    static const char *const texts[] = {
        [PRIOR_UPDATED] = "the data and the prior both inform it",
        [PRIOR_ALONE] = "the data add nothing: this is the prior, not a finding",
        [PRIOR_DISPUTED] = "the data disagree with the prior",
    };

    return texts[verdict];
}

/* An end stands only if f really rises there, with no other parameter's limit in the way. */
static bool is_true_end(const struct objective *o, const struct estimates *e, size_t q,
                        int direction, int level)
{
    struct reach reach = estimate_reach(e, q, direction, level);

    for (size_t j = 0; j < o->d && reach.end == WALK_CROSSED; j++)
        if (j != q && e->of[j].unidentified && !e->of[j].on_limit &&
            (reach.step->u[j] <= o->limits.lo[j] || reach.step->u[j] >= o->limits.hi[j]))
            return false;
    return reach.end == WALK_CROSSED;
}

static void withdraw_unidentified(const struct objective *o, struct estimates *e, size_t q)
{
    struct estimate *of = &e->of[q];

    of->weighted_mean = of->weighted_sd = of->hessian_sd = NAN;
    for (size_t k = 0; q < o->d && k < o->d; k++)
        e->weighted_covariance[q * o->d + k] = e->weighted_covariance[k * o->d + q] = NAN;
    for (int level = 0; level < LEVEL_COUNT; level++) {
        struct interval *profile = &of->intervals[METHOD_PROFILE][level];
        bool below = is_true_end(o, e, q, -1, level), above = is_true_end(o, e, q, 1, level);

        /* Two true ends around a flat floor are still no error bar. */
        *profile = (struct interval){below && !above ? profile->lo : NAN,
                                     above && !below ? profile->hi : NAN};
        of->intervals[METHOD_SCATTER][level] = (struct interval){NAN, NAN};
    }
}

void verdicts_pass(struct objective *o, const struct evidence *evidence, struct estimates *e)
{
    for (size_t q = 0; q < model_quantity_count(e->model); q++) {
        if (e->of[q].unidentified)
            withdraw_unidentified(o, e, q);
        /* The samples stop at the edge of their box, which is no end of an open interval. */
        for (int level = 0; level < LEVEL_COUNT && e->polished; level++) {
            struct interval *scatter = &e->of[q].intervals[METHOD_SCATTER][level],
                            profile = e->of[q].intervals[METHOD_PROFILE][level];

            *scatter = (struct interval){isnan(profile.lo) ? NAN : scatter->lo,
                                         isnan(profile.hi) ? NAN : scatter->hi};
        }
    }
    verdicts_on_data(e);
    if (e->model->cumulative && e->polished)
        verdicts_on_totals(e);
    if (e->polished) {
        verdicts_on_residuals(o, e);
        verdicts_on_shape(o, e);
    }
    verdicts_on_sampling(o, evidence, e);
}
