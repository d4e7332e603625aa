#include "fitsweep/plot/waterfall.h"

#include <math.h>

void waterfall_figure(struct figure *figure, struct arena *arena, const struct estimates *e)
{
    const struct starts *starts = &e->minima.starts;
    size_t hits = estimates_hits(e);
    double *x = ARENA_NEW(arena, double, starts->count),
           *y = ARENA_NEW(arena, double, starts->count),
           lowest = fmin(starts->ends[0], point_own_f(e->model, e->minima.points));

    *figure = (struct figure){
        .title = arena_printf(arena, "%zu of %zu starts reached the best fit", hits, starts->count),
        .x = {"start, from best to worst", 0, (double)starts->count + 1},
        .y = axis_empty("1 + f - fmin", true),
    };
    if (arena->failed)
        return;
    for (size_t i = 0; i < starts->count; i++) {
        x[i] = (double)i + 1;
        y[i] = 1 + starts->ends[i] - lowest;
    }
    axis_include(&figure->y, (double[]){1, 10}, 2);
    axis_include(&figure->y, y, starts->count);
    axis_pad(&figure->y, 0.05);
    if (hits < starts->count)
        figure_add(figure, (struct layer){LAYER_POINTS, ROLE_DATA, 'o', "ended higher", x + hits,
                                          y + hits, .count = starts->count - hits});
    if (hits)
        figure_add(figure,
                   (struct layer){LAYER_POINTS, ROLE_CURVE, '*', "hit", x, y, .count = hits});
}
