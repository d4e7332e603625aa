/* gallery.h: the figures of a finished pass, by kind, for `plot` and for export. */
#ifndef FITSWEEP_PLOT_GALLERY_H
#define FITSWEEP_PLOT_GALLERY_H

#include "fitsweep/plot/figure.h"
#include "fitsweep/session/findings.h"

enum figure_kind {
    FIGURES_SCATTER,
    FIGURES_FIT,
    FIGURES_CURVE,
    FIGURES_RESIDUALS,
    FIGURES_PAIRS,
    FIGURE_KINDS
};

struct gallery {
    struct figure *figures;
    size_t count;
    const char *caption;
};

struct gallery_options {
    double top; /* of the scatter plots; 0 for the pass's usual one */
    bool log;
};

const char *figure_kind_name(enum figure_kind kind);
/* The findings must have bands. Everything is in `arena`. */
struct gallery gallery_make(struct arena *arena, const struct session *session,
                            const struct findings *findings, enum figure_kind kind,
                            const struct gallery_options *options);

#endif
