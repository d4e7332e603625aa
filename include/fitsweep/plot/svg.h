/* svg.h: figures as SVG, on white, in inks that survive colour blindness and a grey printer. */
#ifndef FITSWEEP_PLOT_SVG_H
#define FITSWEEP_PLOT_SVG_H

#include "fitsweep/base/text.h"
#include "fitsweep/plot/gallery.h"

/* It is the image's description, and if `shown` its last line too. An image may have none. */
struct svg_verdict {
    const char *text;
    bool shown;
};

/* One image: each gallery's panels in rows, with its legend. `id` keeps the names within it apart
 * from those of other images on one page. */
void svg_image(const struct gallery *galleries, size_t count, const char *title, const char *id,
               const struct svg_verdict *verdict, struct text *out);
/* Users' text, safe in XML and HTML, in content and in attributes. */
void markup_escape(struct text *out, const char *text);

/* svg_layers.c, for svg.c. Lengths are in pixels. */
struct frame {
    double x, y, width, height;
};

void svg_layer(const struct figure *figure, const struct layer *layer, struct frame frame,
               struct text *out);
const char *svg_ink(enum role role);
/* The attribute that dashes a line which has a letter, with a space before it; else "". */
const char *svg_dashes(const struct layer *layer);

/* The mark of a censored row. */
void svg_arrowhead(const struct layer *layer, double x, double y, struct text *out);

#endif
