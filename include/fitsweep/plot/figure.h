/* figure.h: one description of a figure, for character cells and for SVG alike. */
#ifndef FITSWEEP_PLOT_FIGURE_H
#define FITSWEEP_PLOT_FIGURE_H

#include "fitsweep/plot/axis.h"
#include "fitsweep/plot/role.h"

enum { MAX_LAYERS = 20, SURFACE_SIDE = 64 };

enum layer_kind {
    LAYER_CLOUD,   /* many points, shaded by density */
    LAYER_POINTS,  /* a few, each marked */
    LAYER_LINE,    /* from left to right */
    LAYER_BAND,    /* between y and y2 */
    LAYER_BARS,    /* evenly spaced, from 0 to y */
    LAYER_LEVEL,   /* a line across, at `from` */
    LAYER_MARK,    /* a line upwards, at `from` */
    LAYER_RANGE,   /* along the x axis, `from` to `to` */
    LAYER_SURFACE, /* y is SURFACE_SIDE squared, by rows upwards: the probability above each contour
                    */
};

struct layer {
    enum layer_kind kind;
    enum role role;
    char mark;         /* of points and bands, in ASCII; a capital letter sets a line apart */
    const char *label; /* for the legend; may be NULL */
    const double *x, *y, *y2;
    size_t count;
    double from, to;
};

struct figure {
    const char *title;
    struct axis x, y;
    struct layer layers[MAX_LAYERS]; /* later ones on top */
    size_t layer_count;
    /* In an image both axes are named, so less is needed above it: "" for nothing, NULL for the
     * title. */
    const char *heading;
    bool is_series; /* so its title does not say what it runs along */
};

/* Down the page for points marked v, up for ^, and else 0. */
static inline int layer_arrow(const struct layer *layer)
{
    return (layer->mark == 'v') - (layer->mark == '^');
}

static inline void figure_add(struct figure *figure, struct layer layer)
{
    if (figure->layer_count < MAX_LAYERS)
        figure->layers[figure->layer_count++] = layer;
}

/* Shows only that stretch of the x axis, with the y axis drawn in to what lies there. */
void figure_narrow(struct figure *figure, double lo, double hi);

/* A surface is drawn as these nested regions, innermost first. */
enum { CONTOURS = 3 };
struct contour {
    double holds;
    const char *label;
    enum role role;
};

const struct contour *contour_at(size_t index);
/* A surface's value at positions from 0 to 1 along each axis. */
double surface_at(const struct layer *layer, double across, double up);

#endif
