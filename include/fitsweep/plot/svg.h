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

/* In mm. Without a width the image takes the room that it needs; without a height, likewise. */
struct svg_size {
    double width, height;
};

struct svg_page {
    const char *title;
    const char *id; /* keeps the names within it apart from those of other images on one page */
    struct svg_verdict verdict;
    struct svg_size size;
};

/* "85" or "85x60", perhaps with "mm". */
bool svg_size_parse(const char *text, struct svg_size *size);
/* One image: each gallery's panels in rows, with its legend. False, with nothing written, if they
 * could not be read at that size. */
bool svg_image(const struct gallery *galleries, size_t count, const struct svg_page *page,
               struct text *out);
/* Users' text, safe in XML and HTML, in content and in attributes. */
void markup_escape(struct text *out, const char *text);

/* For svg.c. Lengths are in pixels. */
struct frame {
    double x, y, width, height;
};

/* svg_panel.c */
enum { SVG_LINE_HEIGHT = 15 };
void svg_text(struct text *out, double x, double y, const char *attributes, const char *text);
/* About, in the usual font. */
double svg_text_width(const char *text);
/* What the panels of one gallery leave for their axes' words, so that they line up. */
struct margins {
    double left, top, bottom;
};

struct margins svg_margins(const struct gallery *gallery, double height);
void svg_panel(const struct figure *figure, struct frame box, struct margins margins,
               const char *clip, struct text *out);
/* Gives its height. With no `out`, it only measures. */
double svg_legend(const struct figure *figure, double y, double width, struct text *out);

/* svg_layers.c */
void svg_layer(const struct figure *figure, const struct layer *layer, struct frame frame,
               struct text *out);
const char *svg_ink(enum role role);
/* The attribute that dashes a line which has a letter, with a space before it; else "". */
const char *svg_dashes(const struct layer *layer);

/* The mark of a censored row. */
void svg_arrowhead(const struct layer *layer, double x, double y, struct text *out);

#endif
