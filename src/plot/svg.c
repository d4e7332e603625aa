#include "fitsweep/plot/svg.h"

#include "fitsweep/base/unicode.h"

#include <math.h>
#include <string.h>

enum {
    PANEL_WIDTH = 380,
    PANEL_HEIGHT = 280,
    LEGEND_HEIGHT = 30,
    LEFT = 68,
    RIGHT = 20,
    TOP = 30,
    BOTTOM = 46
};

void markup_escape(struct text *out, const char *text)
{
    while (*text) {
        uint32_t code = unicode_printable(utf8_next(&text));

        if (code < 0x80 && strchr("<>&\"'", (int)code))
            text_printf(out, "&#%u;", (unsigned)code);
        else
            text_add_character(out, code == 0xFFFE || code == 0xFFFF ? '?' : code);
    }
}

static void add_text(struct text *out, double x, double y, const char *attributes, const char *text)
{
    text_printf(out, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    markup_escape(out, text);
    text_add(out, "</text>\n");
}

static void add_ticks(const struct axis *axis, bool across, struct frame frame, struct text *out)
{
    struct tick ticks[MAX_TICKS];
    size_t count = axis_ticks(axis, across ? (size_t)frame.width / 45 + 1 : 7, ticks);

    if (across && count && strlen(ticks[count - 1].label.text) * count * 8 > (size_t)frame.width)
        count = axis_ticks(axis, count - 1, ticks);
    for (size_t i = 0; i < count; i++) {
        double position = axis_position(axis, ticks[i].value);
        double x = frame.x + (across ? position * frame.width : 0),
               y = frame.y + frame.height * (across ? 1 : 1 - position);

        text_printf(out, "<path d=\"M%.1f %.1f%s\" stroke=\"#222\"/>", x, y, across ? "v4" : "h-4");
        add_text(out, across ? x : x - 7, across ? y + 17 : y + 4,
                 across ? "text-anchor=\"middle\"" : "text-anchor=\"end\"", ticks[i].label.text);
    }
}

static void add_panel(const struct figure *figure, struct frame frame, const char *clip,
                      struct text *out)
{
    double middle = frame.x + frame.width / 2;

    text_printf(out,
                "<clipPath id=\"%s\"><rect x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" "
                "height=\"%.0f\"/></clipPath>\n<g clip-path=\"url(#%s)\" fill=\"none\">\n",
                clip, frame.x - 3, frame.y - 3, frame.width + 6, frame.height + 6, clip);
    for (size_t i = 0; i < figure->layer_count; i++)
        svg_layer(figure, &figure->layers[i], frame, out);
    text_printf(out, "</g>\n<path d=\"M%.1f %.1fv%.0fh%.0f\" fill=\"none\" stroke=\"#222\"/>\n",
                frame.x, frame.y, frame.height, frame.width);
    add_ticks(&figure->x, true, frame, out);
    add_ticks(&figure->y, false, frame, out);
    if (figure->title && figure->title != figure->x.label)
        add_text(out, middle, frame.y - 11,
                 "text-anchor=\"middle\" font-weight=\"bold\" font-size=\"13\"", figure->title);
    if (figure->x.label)
        add_text(out, middle, frame.y + frame.height + 36,
                 "text-anchor=\"middle\" font-size=\"13\"", figure->x.label);
    if (figure->y.label)
        add_text(out, -(frame.y + frame.height / 2), frame.x - LEFT + 15,
                 "transform=\"rotate(-90)\" text-anchor=\"middle\" font-size=\"13\"",
                 figure->y.label);
}

static void add_key(const struct layer *layer, enum role role, double x, double y, struct text *out)
{
    if (layer->kind == LAYER_BAND || layer->kind == LAYER_SURFACE)
        text_printf(out, "<rect x=\"%.0f\" y=\"%.0f\" width=\"18\" height=\"10\" fill=\"%s\"/>", x,
                    y - 9, svg_ink(role));
    else if (layer_arrow(layer))
        svg_arrowhead(layer, x + 12, y - 5, out);
    else if (layer->kind == LAYER_POINTS)
        text_printf(out, "<circle cx=\"%.0f\" cy=\"%.0f\" r=\"2.6\" fill=\"%s\"/>", x + 12, y - 4,
                    svg_ink(role));
    else
        text_printf(out, "<path d=\"M%.0f %.0fh18\" stroke=\"%s\" stroke-width=\"1.6\"%s/>", x,
                    y - 4, svg_ink(role),
                    layer->kind == LAYER_LEVEL ? " stroke-dasharray=\"4 3\"" : svg_dashes(layer));
}

static void add_legend(const struct figure *figure, double y, struct text *out)
{
    double x = 16;

    for (size_t i = figure->layer_count; i-- > 0;) {
        const struct layer *layer = &figure->layers[i];

        for (size_t k = 0; k < (layer->kind == LAYER_SURFACE ? CONTOURS : 1); k++) {
            const char *label = layer->kind == LAYER_SURFACE ? contour_at(k)->label : layer->label;

            if (!label)
                continue;
            add_key(layer, layer->kind == LAYER_SURFACE ? contour_at(k)->role : layer->role, x, y,
                    out);
            add_text(out, x + 23, y, "", label);
            x += 36 + 6.4 * utf8_width(label);
        }
    }
}

static size_t columns_for(size_t count)
{
    return count == 4 ? 2 : size_min(count, 3);
}

static double gallery_height(const struct gallery *gallery)
{
    size_t rows = gallery->count ? (gallery->count - 1) / columns_for(gallery->count) + 1 : 0;

    return rows ? (double)rows * PANEL_HEIGHT + LEGEND_HEIGHT : 0;
}

static void add_verdict(const struct svg_verdict *verdict, double y, struct text *out)
{
    text_add(out, "<desc>");
    markup_escape(out, verdict->text);
    text_add(out, "</desc>\n");
    if (!verdict->shown)
        return;
    text_printf(out, "<text x=\"8\" y=\"%.0f\" fill=\"#b04a00\" font-size=\"10\">", y);
    markup_escape(out, verdict->text);
    text_add(out, "</text>\n");
}

void svg_image(const struct gallery *galleries, size_t count, const char *title, const char *id,
               const struct svg_verdict *verdict, struct text *out)
{
    double width = 1.3 * PANEL_WIDTH, height = 0, top = 0;
    struct text clip = {0};

    for (size_t g = 0; g < count; g++) {
        width = fmax(width, (double)columns_for(galleries[g].count) * PANEL_WIDTH);
        height += gallery_height(&galleries[g]);
    }
    height += verdict && verdict->shown ? 22 : 0;
    text_printf(out,
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" "
                "viewBox=\"0 0 %.0f %.0f\" role=\"img\" font-family=\"Helvetica, Arial, "
                "sans-serif\" font-size=\"11.5\" fill=\"#222\">\n<title>",
                width, height, width, height);
    markup_escape(out, title);
    text_add(out, "</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n");
    if (verdict)
        add_verdict(verdict, height - 8, out);
    for (const struct gallery *gallery = galleries; gallery < galleries + count; gallery++) {
        size_t columns = columns_for(gallery->count);

        for (size_t i = 0; i < gallery->count; i++) {
            size_t row = i / columns;
            double each = fmin(width / (double)columns, 2 * PANEL_WIDTH);

            text_clear(&clip);
            text_printf(&clip, "%s-%td-%zu", id, gallery - galleries, i);
            add_panel(&gallery->figures[i],
                      (struct frame){(double)(i % columns) * each + LEFT,
                                     top + (double)row * PANEL_HEIGHT + TOP, each - LEFT - RIGHT,
                                     PANEL_HEIGHT - TOP - BOTTOM},
                      text_string(&clip), out);
        }
        if (gallery->count)
            add_legend(gallery->figures, top + gallery_height(gallery) - 12, out);
        top += gallery_height(gallery);
    }
    text_add(out, "</svg>\n");
    text_free(&clip);
}
