/* raster.h: a figure's layers, drawn into character cells. */
#ifndef FITSWEEP_PLOT_RASTER_H
#define FITSWEEP_PLOT_RASTER_H

#include "fitsweep/plot/canvas.h"
#include "fitsweep/plot/figure.h"

enum glyphs { GLYPHS_ASCII, GLYPHS_BLOCKS, GLYPHS_BRAILLE, GLYPHS_COUNT };

const char *glyphs_name(enum glyphs glyphs);
bool glyphs_find(const char *name, enum glyphs *glyphs);

/* Fills `area`, which spans the two axes exactly. */
void raster_layers(struct canvas *canvas, struct rect area, const struct figure *figure,
                   enum glyphs glyphs);
/* How a layer looks, or one of a surface's contours, for a legend. */
struct cell raster_sample(const struct layer *layer, size_t contour, enum glyphs glyphs);
/* The cell, of `count`, at a position from 0 to 1; -1 outside. */
int raster_index(double position, int count);

#endif
