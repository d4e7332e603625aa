#include "fitsweep/plot/gallery.h"

#include "fitsweep/plot/curves.h"
#include "fitsweep/plot/scatter.h"
#include "fitsweep/plot/spread.h"

enum { MOST_PAIRS = 45, MOST_SERIES = 120 };

const char *figure_kind_name(enum figure_kind kind)
{
    static const char *const names[FIGURE_KINDS] = {"scatter", "fit", "curve", "residuals",
                                                    "pairs"};

    return names[kind];
}

static struct figure *next_figure(struct gallery *gallery, struct arena *arena)
{
    return ARENA_PUSH(arena, gallery->figures, gallery->count, (struct figure){0})
               ? &gallery->figures[gallery->count - 1]
               : NULL;
}

static void add_scatters(struct gallery *gallery, struct arena *arena, const struct pass *pass,
                         const struct findings *findings, double top)
{
    bool proposes = pass->reviewed && pass->plan.stage != STAGE_FINAL;
    double usual = scatter_default_top(pass->plan.stage);
    struct cloud cloud = {0};
    struct scatter scatter = {
        findings->samples,
        &cloud,
        findings->estimates.summit,
        findings->box,
        proposes ? &pass->review.next.region.box : NULL,
        &findings->estimates.profiles,
        proposes ? pass->review.cut : NAN,
        pass->plan.stage == STAGE_FINAL || (top > 0 && top < usual),
    };

    arena->failed |= !cloud_reset(&cloud, findings->model, findings->box, &scatter.summit,
                                  top > 0 ? top : usual);
    cloud_scan(&cloud, findings->samples, SIZE_MAX);
    for (struct figure *figure; gallery->count < findings->model->parameter_count &&
                                (figure = next_figure(gallery, arena));)
        scatter_figure(figure, arena, &scatter, gallery->count - 1);
    cloud_free(&cloud);
}

static void add_series(struct gallery *gallery, struct arena *arena,
                       const struct findings *findings, enum figure_kind kind, bool log)
{
    const struct model *model = findings->model;

    for (struct figure *figure; gallery->count < size_min(model->series_count, MOST_SERIES) &&
                                (figure = next_figure(gallery, arena));) {
        const struct series *series = &model->series[gallery->count - 1];

        if (kind == FIGURES_RESIDUALS)
            residual_figure(figure, arena, model, series, findings->bands);
        else
            fit_figure(figure, arena, model, series, findings->bands,
                       kind == FIGURES_FIT ? BANDS_OBSERVED : BANDS_CURVE, log);
    }
    if (model->series_count > MOST_SERIES)
        gallery->caption = arena_printf(arena, "%s The first %d of %zu series.", gallery->caption,
                                        MOST_SERIES, model->series_count);
}

static void add_pairs(struct gallery *gallery, struct arena *arena, const struct findings *findings)
{
    const struct model *model = findings->model;
    double best[MAX_PARAMETERS];

    point_values(model, findings->estimates.minima.points[0].u, best);
    for (size_t up = 1; up < model->parameter_count && findings->draws.count; up++)
        for (size_t across = 0;
             across < up && gallery->count < MOST_PAIRS && next_figure(gallery, arena); across++)
            pair_figure(&gallery->figures[gallery->count - 1], arena, model, &findings->draws, best,
                        across, up);
    if (model->parameter_count * (model->parameter_count - 1) / 2 > MOST_PAIRS)
        gallery->caption =
            arena_printf(arena, "%s The first %d pairs.", gallery->caption, MOST_PAIRS);
}

struct gallery gallery_make(struct arena *arena, const struct session *session,
                            const struct findings *findings, enum figure_kind kind,
                            const struct gallery_options *options)
{
    static const char *const captions[FIGURE_KINDS] = {
        [FIGURES_SCATTER] = "The negative log-likelihood f of each sample, against each parameter.",
        [FIGURES_FIT] =
            "The data and the best fit, with bands for 50% and 95% of new observations.",
        [FIGURES_CURVE] =
            "The best fit, with 50% and 95% bands from the uncertainty of the parameters.",
        [FIGURES_RESIDUALS] = "Deviance residuals: in a good fit, patternless and mostly within 2.",
        [FIGURES_PAIRS] = "The regions that hold 68%, 95% and 99.7% of the weighted samples.",
    };
    struct gallery gallery = {.caption = captions[kind]};

    if (kind == FIGURES_SCATTER)
        add_scatters(&gallery, arena, session->current, findings, options->top);
    else if (kind == FIGURES_PAIRS)
        add_pairs(&gallery, arena, findings);
    else
        add_series(&gallery, arena, findings, kind, options->log);
    if ((kind == FIGURES_FIT || kind == FIGURES_CURVE || kind == FIGURES_PAIRS) &&
        !findings->draws.count)
        gallery.caption =
            kind == FIGURES_PAIRS
                ? "Too few samples lie near the minimum to draw pairs."
                : "The data and the best fit. Too few samples lie near the minimum for bands.";
    return gallery;
}
