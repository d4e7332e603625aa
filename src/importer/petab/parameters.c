#include "fitsweep/base/number.h"
#include "fitsweep/importer/petab/parts.h"

#include <math.h>
#include <string.h>

/* Version 2 has no scales. Bounds this far apart are sampled by their logarithm. */
static const double WIDE_RATIO = 1000;

struct fitted {
    double lo, hi;
    double log_base; /* the natural logarithm of its scale's base; 0 for a plain scale */
    const char *prior;
};

static double scale_of(struct reading *r, const struct row *row)
{
    const char *scale = row_cell(row, "parameterScale");

    if (strcmp(scale, "log") == 0 || strcmp(scale, "log10") == 0)
        return scale[3] ? M_LN10 : 1;
    if (*scale && strcmp(scale, "lin") != 0)
        refuse(r, "there is no scale '%s'", scale);
    return 0;
}

static void read_prior(struct problem *p, const struct row *row, struct fitted *f)
{
    static const struct {
        const char *written, *own; /* a uniform one has none, and narrows the bounds */
        bool of_logarithm, on_scale;
    } priors[] = {
        {"uniform"},
        {"normal", "normal"},
        {"laplace", "laplace"},
        {"logNormal", "normal", true},
        {"log-normal", "normal", true},
        {"logLaplace", "laplace", true},
        {"log-laplace", "laplace", true},
        {"parameterScaleUniform", NULL, false, true},
        {"parameterScaleNormal", "normal", false, true},
        {"parameterScaleLaplace", "laplace", false, true},
    };
    const char *kind = row_cell(row, p->version == 1 ? "objectivePriorType" : "priorDistribution");
    size_t count, i = 0;
    const char **given = cell_parts(
        &p->r->arena,
        row_cell(row, p->version == 1 ? "objectivePriorParameters" : "priorParameters"), &count);
    double a = 0, b = 0;

    kind = cell_is_empty(kind) ? "parameterScaleUniform" : kind;
    while (i < COUNT_OF(priors) && strcmp(kind, priors[i].written) != 0)
        i++;
    if (i == COUNT_OF(priors))
        refuse(p->r, "its prior is %s, and only uniform, normal and Laplace ones are imported",
               kind);
    if (i == COUNT_OF(priors) || (!count && !priors[i].own))
        return;
    if (count != 2 || !number_parse(given[0], &a) || !number_parse(given[1], &b))
        refuse(p->r, "its prior needs two numbers, with a semicolon between them");
    double base = priors[i].on_scale ? f->log_base : priors[i].of_logarithm,
           first = base == M_LN10 ? pow(10, a) : exp(a);
    if (priors[i].own) {
        f->prior = arena_printf(&p->r->arena, " ~ %s%s(%s, %s)", base > 0 ? "log" : "",
                                priors[i].own, number_exact(base > 0 ? first : a).text,
                                number_exact(base > 0 ? b * base : b).text);
    } else {
        f->lo = fmax(f->lo, base > 0 ? first : a);
        f->hi = fmin(f->hi, base > 0 ? exp(b * base) : b);
    }
}

/* PEtab's bounds are hard limits. */
static const char *range_text(struct problem *p, const struct fitted *f)
{
    struct arena *arena = &p->r->arena;
    const char *lo = number_text(arena, f->lo), *hi = number_text(arena, f->hi);
    bool is_bounded = isfinite(f->hi - f->lo),
         is_log = f->lo > 0 &&
                  (p->version == 1 ? f->log_base > 0 : is_bounded && f->hi >= WIDE_RATIO * f->lo);

    if (!(f->lo < f->hi))
        refuse(p->r, "its bounds leave it no values");
    if (!is_bounded && !*f->prior)
        refuse(p->r, "it needs finite bounds, or a prior, to be sampled from");
    const char *least =
        isfinite(f->lo) && !(f->lo == 0 && is_bounded) ? arena_printf(arena, " min %s", lo) : "";
    return arena_printf(arena, "%s%s%s%s%s",
                        is_bounded ? arena_printf(arena, " in [%s, %s]", lo, hi) : "", f->prior,
                        is_log ? " log" : "", f->lo == -INFINITY ? " min -1e300" : least,
                        isfinite(f->hi) ? arena_printf(arena, " max %s", hi) : "");
}

static bool is_estimated(struct reading *r, const struct row *row)
{
    const char *cell = row_word(r, row, "estimate");

    if (strcasecmp(cell, "true") == 0 || strcasecmp(cell, "false") == 0)
        return !cell[4];
    return row_number(r, row, "estimate") != 0;
}

static void read_parameter(struct problem *p, const struct row *row, bool wants_guess,
                           struct names *seen)
{
    struct reading *r = p->r;

    row_attend(r, row, "parameter", row_cell(row, "parameterId"));
    const char *id = row_word(r, row, "parameterId");
    struct entity *e = problem_entity(p, id);
    if (names_find(seen, id) >= 0)
        refuse(r, "it is listed twice");
    names_add(seen, &r->arena, id);
    if (e && e->rule)
        refuse(r, "the model gives it a rule, so it has no value of its own");
    if (!e) {
        e = entity_add(p->s, ROLE_PARAMETER, id);
        e->name = strcmp(id, "t") == 0 ? claim_column(p->s, "t_", NULL) : e->name;
    }
    bool estimated = is_estimated(r, row);
    struct fitted f = {estimated ? row_number(r, row, "lowerBound") : 0,
                       estimated ? row_number(r, row, "upperBound") : 0, scale_of(r, row), ""};
    if (f.lo == f.hi) {
        e->initial = term_number(r, estimated ? f.lo : row_number(r, row, "nominalValue"));
        return;
    }
    if (entity_is_state(e) || e->role == ROLE_SPECIES) {
        struct entity *first = entity_add(
            p->s, ROLE_PARAMETER, unused_id(p->s, arena_printf(&r->arena, "%s_initial", e->id)));

        e->initial = term_of(p->s, first);
        e = first;
    }
    read_prior(p, row, &f);
    e->initial = NULL;
    e->range = range_text(p, &f) + 1;
    if (wants_guess && !cell_is_empty(row_cell(row, "nominalValue")))
        e->range = arena_printf(&r->arena, "%s guess %s", e->range,
                                number_text(&r->arena, row_number(r, row, "nominalValue")));
}

void read_parameters(struct problem *p, bool wants_guesses)
{
    const struct sheet *sheet = &p->sheets[PARAMETERS];
    struct names seen = {0};
    bool starts_by_priors = false;

    for (size_t i = 0; i < sheet->count && reading_goes_on(p->r); i++) {
        read_parameter(p, &sheet->rows[i], wants_guesses, &seen);
        starts_by_priors |=
            !cell_is_empty(row_cell(&sheet->rows[i], "initializationPriorParameters"));
    }
    if (starts_by_priors)
        system_note(p->s, "The priors for initialization are not used: the search starts from all "
                          "over the bounds.");
}
