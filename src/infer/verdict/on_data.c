/* What the table's size and times, and the way that the model reads them, leave in doubt. */
#include "fitsweep/base/number.h"
#include "fitsweep/infer/verdict/checks.h"
#include "fitsweep/model/variant.h"

#include <math.h>
#include <string.h>

void check_row_count(struct inquiry *in)
{
    const struct model *model = in->e->model;
    size_t fitted = model->parameter_count + model_scaled_series(model);

    if (model->row_count + model->prior_count <= fitted)
        raise_warning(in,
                      "%zu parameter%s fitted to only %zu row%s, so nothing is left to test the "
                      "model with. Fit fewer, or add data.",
                      fitted, fitted == 1 ? " is" : "s are", model->row_count,
                      plural(model->row_count));
}

void check_doubts(struct inquiry *in)
{
    const struct model *model = in->e->model;

    for (size_t i = 0; i < model->doubt_count; i++)
        if (strcmp(model->doubts[i].code, in->check->code) == 0)
            raise_if_serious(in, in->check->level != AS_NOTE, "%s.", model->doubts[i].message);
}

/* How much lower f is with each row's prediction over its whole gap than over the usual one. */
static double gain_from_spanning(const struct estimates *e, const struct series *s)
{
    const struct family *family = s->observation->family;
    double gain = 0;

    for (size_t i = 0; i < s->count && family->residual; i++) {
        struct prediction p = e->design.predictions[s->first + i];

        gain -= pow(series_residual(s, i, s->y[i], p), 2) / 2;
        p.centre /= s->gaps[i] / s->usual_gap;
        gain += pow(series_residual(s, i, s->y[i], p), 2) / 2;
    }
    return gain;
}

void check_gaps(struct inquiry *in)
{
    const double clearly_better = 6;
    const struct model *model = in->e->model;
    const struct series *first = NULL;
    size_t count = 0, example = 0;
    double gain = 0;

    for (const struct series *s = model->series; s < model->series + model->series_count; s++) {
        for (size_t i = 0; i < s->count && s->gaps; i++) {
            if (s->gaps[i] > 1.5 * s->usual_gap && count++ == 0) {
                first = s;
                example = i;
            }
        }
        gain += s->gaps && in->e->polished ? gain_from_spanning(in->e, s) : 0;
    }
    if (first && gain > clearly_better)
        raise_if_serious(in, false,
                         "Rows are absent before %zu of those of %s, which are taken to count the "
                         "whole gap, as the data suggest.",
                         count, first->observation->label);
    else if (first)
        raise_if_serious(
            in, true,
            "The rows of %s are %s apart, but some are absent, so incidence() spans the longer gap "
            "before "
            "%zu of them, such as %s:%d. If each counts only its own period, give the width: "
            "incidence(FLOW, %s).",
            first->observation->label, number_digits(first->usual_gap, 6).text, count,
            series_file(model, first), series_line(model, first, example),
            number_digits(first->usual_gap, 6).text);
}

void check_chance_in_flows(struct inquiry *in)
{
    const struct model *model = in->e->model;
    bool counted = false;

    for (size_t o = 0; o < model->observation_count; o++)
        counted |= model->observations[o].family->support == WHOLE_COUNT;
    if (counted && model->code.flow_count && !model->cannot_simulate && !model->cumulative)
        raise_warning(
            in, "The intervals leave out chance in the epidemic or population itself, which can "
                "matter more. To measure that: fitsweep coverage MODEL --stochastic");
}
