#include "fitsweep/plot/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BRAILLE = 0x2800, LIGHT_SHADE = 0x2591, FULL_BLOCK = 0x2588, LOWEST_EIGHTH = 0x2581 };

static const struct glyph_set {
    const char *name;
    int across, down; /* dots in a cell */
} glyph_sets[GLYPHS_COUNT] = {{"ascii", 1, 1}, {"blocks", 2, 2}, {"braille", 2, 4}};

/* What one layer has put into a cell. */
struct hit {
    unsigned count;
    unsigned dots; /* by rows from the top, two bits a row */
};

struct raster {
    struct canvas *canvas;
    struct rect area;
    const struct figure *figure;
    enum glyphs glyphs;
    struct glyph_set set;
    struct hit *hits;
    double *heights; /* two for each column */
};

const char *glyphs_name(enum glyphs glyphs)
{
    return glyph_sets[glyphs].name;
}

bool glyphs_find(const char *name, enum glyphs *glyphs)
{
    for (int i = 0; i < GLYPHS_COUNT; i++) {
        if (strcmp(glyph_sets[i].name, name) == 0) {
            *glyphs = (enum glyphs)i;
            return true;
        }
    }
    return false;
}

int raster_index(double position, int count)
{
    return position >= -1e-9 && position <= 1 + 1e-9 ? (int)clamp(position * count, 0, count - 1)
                                                     : -1;
}

static uint32_t dots_glyph(enum glyphs glyphs, unsigned dots)
{
    static const uint16_t quadrants[16] = {' ',    0x2598, 0x259D, 0x2580, 0x2596, 0x258C,
                                           0x259E, 0x259B, 0x2597, 0x259A, 0x2590, 0x259C,
                                           0x2584, 0x2599, 0x259F, 0x2588};
    static const uint8_t braille_bits[8] = {0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80};
    uint32_t code = BRAILLE;

    if (glyphs == GLYPHS_BLOCKS)
        return quadrants[dots & 15];
    for (int i = 0; i < 8; i++)
        code |= dots >> i & 1 ? braille_bits[i] : 0;
    return code;
}

static void hit(struct raster *r, double across, double up)
{
    int x = raster_index(across, r->area.width * r->set.across),
        y = raster_index(up, r->area.height * r->set.down);

    if (x < 0 || y < 0)
        return;
    y = r->area.height * r->set.down - 1 - y;
    struct hit *cell = &r->hits[y / r->set.down * r->area.width + x / r->set.across];
    cell->count++;
    cell->dots |= 1U << (2 * (y % r->set.down) + x % r->set.across);
}

/* A cloud rests on the x axis: what lies just under it, by the solver's error, is drawn on it. */
static void hit_points(struct raster *r, const struct layer *layer)
{
    for (size_t i = 0; i < layer->count; i++) {
        double up = axis_position(&r->figure->y, layer->y[i]);

        hit(r, axis_position(&r->figure->x, layer->x[i]), up < 0 ? 0 : up);
    }
}

/* The height of a line, from 0 to 1, at each of `count` places evenly across; NaN beyond its ends.
 */
static void sample_line(const struct raster *r, const struct layer *layer, const double *y,
                        double *heights, int count)
{
    double last_x = NAN, last_y = NAN;

    for (int k = 0; k < count; k++)
        heights[k] = NAN;
    for (size_t i = 0; i < layer->count; i++) {
        double across = clamp(axis_position(&r->figure->x, layer->x[i]), -20, 20) * count,
               up = clamp(axis_position(&r->figure->y, y[i]), -20, 20);

        if (isnan(across + up))
            continue;
        if (across >= 0 && across < count && isnan(heights[(int)across]))
            heights[(int)across] = up;
        for (int k = (int)fmax(ceil(last_x - 0.5), 0);
             k < count && k + 0.5 <= across && across > last_x; k++)
            heights[k] = last_y + (up - last_y) * (k + 0.5 - last_x) / (across - last_x);
        last_x = across;
        last_y = up;
    }
}

/* Each column takes the line from halfway to one neighbour to halfway to the other. */
static void span_of(const double *heights, int k, int count, double *lo, double *hi)
{
    double before = k > 0 ? (heights[k - 1] + heights[k]) / 2 : NAN,
           after = k + 1 < count ? (heights[k + 1] + heights[k]) / 2 : NAN;

    *lo = fmin(heights[k], fmin(before, after));
    *hi = fmax(heights[k], fmax(before, after));
}

static void hit_line(struct raster *r, const struct layer *layer)
{
    int count = r->area.width * r->set.across, rows = r->area.height * r->set.down;

    sample_line(r, layer, layer->y, r->heights, count);
    for (int k = 0; k < count; k++) {
        double lo, hi;

        span_of(r->heights, k, count, &lo, &hi);
        hit(r, (k + 0.5) / count, r->heights[k]);
        for (int row = 0; row < rows; row++)
            if ((row + 0.5) / rows >= lo && (row + 0.5) / rows <= hi)
                hit(r, (k + 0.5) / count, (row + 0.5) / rows);
    }
}

/* A band takes the cells whose middles it covers, so a thin one is not drawn thick. */
static void hit_band(struct raster *r, const struct layer *layer)
{
    int count = r->area.width;
    double *lower = r->heights, *upper = r->heights + count;

    sample_line(r, layer, layer->y, lower, count);
    sample_line(r, layer, layer->y2, upper, count);
    for (int i = 0; i < count * r->area.height; i++) {
        int column = i % count, row = i / count;
        double middle = (row + 0.5) / r->area.height;

        if (middle >= lower[column] && middle <= upper[column])
            hit(r, (column + 0.5) / count, middle);
    }
}

static uint32_t band_glyph(const struct layer *layer, enum glyphs glyphs)
{
    return glyphs == GLYPHS_BLOCKS ? LIGHT_SHADE + (uint32_t)(layer->role == ROLE_BAND_INNER)
                                   : (uint32_t)layer->mark;
}

static struct cell shade(const struct raster *r, const struct layer *layer, struct hit cell,
                         unsigned most)
{
    static const char ramp[] = ".:+*#@";
    struct cell drawn = {(uint32_t)layer->mark, layer->role};

    if (layer->kind == LAYER_BAND) {
        drawn.code = band_glyph(layer, r->glyphs);
    } else if (layer->kind == LAYER_CLOUD) {
        int level = (int)(5.999 * pow((cell.count - 1.0) / fmax(most - 1.0, 12), 0.6));

        drawn.code =
            r->glyphs == GLYPHS_ASCII ? (uint32_t)ramp[level] : dots_glyph(r->glyphs, cell.dots);
        drawn.role = level >= 3 ? ROLE_CLOUD_DENSE : ROLE_CLOUD;
    } else if (layer->kind == LAYER_LINE) {
        drawn.code = dots_glyph(r->glyphs, cell.dots);
    }
    return drawn;
}

static void flush_hits(struct raster *r, const struct layer *layer)
{
    int cells = r->area.width * r->area.height;
    unsigned most = 0;

    for (int i = 0; i < cells; i++)
        most = r->hits[i].count > most ? r->hits[i].count : most;
    for (int i = 0; i < cells; i++) {
        if (!r->hits[i].count)
            continue;
        struct cell cell = shade(r, layer, r->hits[i], most);
        canvas_put(r->canvas, r->area.x + i % r->area.width, r->area.y + i / r->area.width,
                   cell.code, cell.role);
        r->hits[i] = (struct hit){0};
    }
}

static void put(const struct raster *r, int column, int row_up, uint32_t code, enum role role)
{
    if (column >= 0 && row_up >= 0)
        canvas_put(r->canvas, r->area.x + column, r->area.y + r->area.height - 1 - row_up, code,
                   role);
}

/* In ASCII a line shows its slope, or where it is level, its height within the cell. */
static void stroke_line(const struct raster *r, const struct layer *layer)
{
    int count = r->area.width, rows = r->area.height;
    const double *heights = r->heights;

    sample_line(r, layer, layer->y, r->heights, count);
    for (int k = 0; k < count; k++) {
        int own = raster_index(heights[k], rows);
        bool rising = k + 1 < count && !isnan(heights[k + 1])
                          ? heights[k + 1] > heights[k]
                          : k > 0 && heights[k] > heights[k - 1];
        double lo, hi;

        span_of(heights, k, count, &lo, &hi);
        double steepness = (hi - lo) * rows;
        uint32_t slanted = rising ? '/' : '\\',
                 level = own < 0
                             ? ' '
                             : (uint32_t) "_-'"[(int)clamp(3 * (heights[k] * rows - own), 0, 2)];
        for (int row = 0; row < rows; row++)
            if (row != own && row + 0.5 >= lo * rows && row + 0.5 <= hi * rows)
                put(r, k, row, '|', layer->role);
        put(r, k, own, steepness > 0.6 ? slanted : level, layer->role);
    }
}

static void letter_line(const struct raster *r, const struct layer *layer)
{
    sample_line(r, layer, layer->y, r->heights, r->area.width);
    for (int k = layer->mark % 2; k < r->area.width; k += 2)
        put(r, k, raster_index(r->heights[k], r->area.height), (uint32_t)layer->mark, layer->role);
}

static void draw_bars(const struct raster *r, const struct layer *layer)
{
    double spacing = layer->count > 1 ? layer->x[1] - layer->x[0] : INFINITY;

    for (int column = 0; column < r->area.width; column++) {
        double bar = round(
            (axis_value(&r->figure->x, (column + 0.5) / r->area.width) - layer->x[0]) / spacing);
        double height = bar >= 0 && bar < (double)layer->count
                            ? axis_position(&r->figure->y, layer->y[(size_t)bar]) * r->area.height
                            : 0;

        for (int row = 0; row < r->area.height && row < height; row++) {
            double filled = fmin(height - row, 1);

            if (r->glyphs == GLYPHS_ASCII)
                put(r, column, row, filled > 0.5 ? '#' : '_', layer->role);
            else
                put(r, column, row, LOWEST_EIGHTH + (uint32_t)(7.49 * filled), layer->role);
        }
    }
}

/* A cell takes the best of a few points in it, so that a thin ridge stays in one piece. */
static void draw_surface(const struct raster *r, const struct layer *layer)
{

    for (int i = 0; i < r->area.width * r->area.height; i++) {
        int column = i % r->area.width, row = i / r->area.width;
        double across = (column + 0.5) / r->area.width;
        double value = fmin(surface_at(layer, across, (row + 0.33) / r->area.height),
                            surface_at(layer, across, (row + 0.67) / r->area.height));

        for (size_t k = CONTOURS; k-- > 0;)
            if (value <= contour_at(k)->holds)
                put(r, column, row, raster_sample(layer, k, r->glyphs).code, contour_at(k)->role);
    }
}

/* Dashed, so that what lies beneath still shows. */
static void draw_level(const struct raster *r, const struct layer *layer)
{
    int row = raster_index(axis_position(&r->figure->y, layer->from), r->area.height);

    for (int column = 0; column < r->area.width; column += 2)
        put(r, column, row, '-', layer->role);
}

static void draw_layer(struct raster *r, const struct layer *layer)
{
    switch (layer->kind) {
    case LAYER_CLOUD:
    case LAYER_POINTS:
        hit_points(r, layer);
        break;
    case LAYER_LINE:
        if (layer->mark)
            letter_line(r, layer);
        else if (r->glyphs == GLYPHS_ASCII)
            stroke_line(r, layer);
        else
            hit_line(r, layer);
        break;
    case LAYER_BAND:
        hit_band(r, layer);
        break;
    case LAYER_BARS:
        draw_bars(r, layer);
        break;
    case LAYER_LEVEL:
        draw_level(r, layer);
        break;
    case LAYER_MARK:
        for (int row = 0; row < r->area.height; row++)
            put(r, raster_index(axis_position(&r->figure->x, layer->from), r->area.width), row, '|',
                layer->role);
        break;
    case LAYER_SURFACE:
        draw_surface(r, layer);
        break;
    case LAYER_RANGE: /* drawn on the axis */
        break;
    }
    flush_hits(r, layer);
}

/* With more points than columns, they would bury the curve. */
static bool is_crowded(const struct raster *r)
{
    size_t shown = 0;

    for (const struct layer *layer = r->figure->layers;
         layer < r->figure->layers + r->figure->layer_count; layer++)
        for (size_t i = 0; layer->role == ROLE_DATA && i < layer->count; i++)
            shown += raster_index(axis_position(&r->figure->x, layer->x[i]), 1) == 0;
    return 2 * shown > 3 * (size_t)r->area.width;
}

void raster_layers(struct canvas *canvas, struct rect area, const struct figure *figure,
                   enum glyphs glyphs)
{
    struct raster raster = {canvas,
                            area,
                            figure,
                            glyphs,
                            glyph_sets[glyphs],
                            calloc((size_t)area.width * (size_t)area.height, sizeof(struct hit)),
                            calloc(2 * (size_t)area.width, sizeof(double))};

    size_t count = raster.hits && raster.heights ? figure->layer_count : 0;

    for (size_t i = 0; i < count; i++)
        draw_layer(&raster, &figure->layers[i]);
    for (size_t i = 0; i < count; i++)
        if (figure->layers[i].kind == LAYER_LINE && figure->layers[i].role == ROLE_CURVE &&
            is_crowded(&raster))
            draw_layer(&raster, &figure->layers[i]);
    free(raster.hits);
    free(raster.heights);
}

struct cell raster_sample(const struct layer *layer, size_t contour, enum glyphs glyphs)
{
    static const uint32_t shades[2][CONTOURS] = {{'#', '+', '.'},
                                                 {FULL_BLOCK, LIGHT_SHADE + 1, LIGHT_SHADE}};

    if (layer->kind == LAYER_SURFACE)
        return (struct cell){shades[glyphs != GLYPHS_ASCII][contour], contour_at(contour)->role};
    if (layer->kind == LAYER_BAND)
        return (struct cell){band_glyph(layer, glyphs), layer->role};
    if (layer->kind == LAYER_MARK)
        return (struct cell){'|', layer->role};
    return (struct cell){layer->mark ? (uint32_t)layer->mark : '-', layer->role};
}
