#include "fitsweep/tui/lens.h"

#include <math.h>

enum { MOST_STRETCH = 20 };

struct lens *lens_of(struct app *app)
{
    return &app->lenses[app->view];
}

size_t lens_panel(struct app *app, size_t count)
{
    struct lens *lens = lens_of(app);

    lens->panel_count = count;
    return lens->panel = size_min(lens->panel, count - 1);
}

void lens_note_scales(struct app *app, const struct figure *figure)
{
    lens_of(app)->drew_log_x = figure->x.log;
    lens_of(app)->drew_log_y = figure->y.log;
}

/* The window stays where it is until the cursor leaves it. */
static void follow_cursor(struct lens *lens, struct figure *figure, double x)
{
    double width = pow(0.5, lens->stretch), at = axis_position(&figure->x, x);

    if (!(at >= lens->left && at <= lens->left + width))
        lens->left = at - width / 2;
    lens->left = isfinite(lens->left) ? clamp(lens->left, 0, 1 - width) : 0;
    lens->lo = axis_value(&figure->x, lens->left);
    lens->hi = axis_value(&figure->x, lens->left + width);
    if (lens->stretch)
        figure_narrow(figure, lens->lo, lens->hi);
}

static void draw_cursor(struct canvas *canvas, struct rect plot, const struct figure *figure,
                        double x, double y)
{
    int column = raster_index(axis_position(&figure->x, x), plot.width),
        row = isnan(y) ? -1 : raster_index(fmax(axis_position(&figure->y, y), 0), plot.height);

    if (column < 0 || !plot.width)
        return;
    for (int down = 0; down < plot.height; down++)
        if (canvas_code_at(canvas, plot.x + column, plot.y + down) == ' ')
            canvas_put(canvas, plot.x + column, plot.y + down, '!', ROLE_KEY);
    canvas_put(canvas, plot.x + column, plot.y + plot.height, '^', ROLE_SELECTED);
    if (row >= 0)
        canvas_put(canvas, plot.x + column, plot.y + plot.height - 1 - row, '@', ROLE_SELECTED);
}

size_t lens_draw(struct app *app, struct rect area, struct figure *figure, struct stops stops)
{
    struct lens *lens = lens_of(app);

    lens->stop_count = stops.count;
    lens->stop = size_min(lens->is_placed ? lens->stop : stops.first, stops.count - 1);
    lens->is_placed = true;
    if (stops.count)
        follow_cursor(lens, figure, stops.x[lens->stop]);
    struct rect plot = panel_draw(&app->canvas, area, figure, app->glyphs);
    if (stops.count)
        draw_cursor(&app->canvas, plot, figure, stops.x[lens->stop],
                    stops.y ? stops.y[lens->stop] : NAN);
    panel_legend(&app->canvas, 5, area.y + area.height, area.width - 22, figure, app->glyphs);
    if (lens->panel_count > 1)
        canvas_printf(
            &app->canvas, area.width - 18, area.y + area.height, 17, ROLE_FAINT, "%17s",
            arena_printf(&app->frame, "panel %zu of %zu", lens->panel + 1, lens->panel_count));
    return lens->stop;
}

const char *lens_place_text(struct arena *arena, const struct axis *axis, double x)
{
    if (x >= FOREVER)
        return "at the steady state";
    if (axis->dated)
        return arena_printf(arena, "%s", date_format(axis->origin + x).text);
    return arena_printf(arena, "%s %s", axis->label ? axis->label : "at", number_digits(x, 7).text);
}

/* The longest line or set of bars. */
static struct stops stops_of(const struct figure *figure)
{
    struct stops stops = {0};

    for (const struct layer *layer = figure->layers; layer < figure->layers + figure->layer_count;
         layer++)
        if ((layer->kind == LAYER_LINE || layer->kind == LAYER_BARS) && layer->count >= stops.count)
            stops = (struct stops){layer->x, layer->y, layer->count, layer->count / 2};
    return stops;
}

static void read_layer(const struct figure *figure, const struct layer *layer, double x,
                       struct text *status)
{
    size_t after =
        layer->x && layer->kind != LAYER_CLOUD ? numbers_rank(layer->x, layer->count, x) : 0;
    const char *name = layer->label;

    if (!name && layer == figure->layers)
        name = figure->y.label ? figure->y.label : "value";
    if (!after || layer->x[after - 1] != x || !name || layer->role == ROLE_BAND_INNER ||
        (layer->role == ROLE_CLOUD && layer->kind == LAYER_LINE) || isnan(layer->y[after - 1]))
        return;
    text_printf(status, "; %s %s", name, number_short(layer->y[after - 1]).text);
    if (layer->y2)
        text_printf(status, " to %s", number_short(layer->y2[after - 1]).text);
}

void lens_draw_and_read(struct app *app, struct rect area, struct figure *figure,
                        struct text *status)
{
    struct stops stops = stops_of(figure);
    size_t stop = lens_draw(app, area, figure, stops);

    if (!stops.count)
        return;
    text_clear(status);
    text_add(status, lens_place_text(&app->frame, &figure->x, stops.x[stop]));
    for (size_t i = figure->layer_count; i-- > 0;)
        read_layer(figure, &figure->layers[i], stops.x[stop], status);
    text_add(status, ".");
}

void lens_open(struct app *app, size_t panel)
{
    struct lens *lens = lens_of(app);

    *lens = (struct lens){lens->scales, lens->drew_log_x, lens->drew_log_y, .is_on = true,
                          .panel = panel};
    chrome_refresh(app);
}

void lens_close(struct app *app)
{
    lens_of(app)->is_on = false;
}

void lens_move(struct app *app, int direction)
{
    struct lens *lens = lens_of(app);

    lens->stop = (size_t)clamp((double)lens->stop + direction, 0, (double)lens->stop_count - 1);
}

/* By about a tenth of what shows. */
void lens_leap(struct app *app, int direction)
{
    const struct lens *lens = lens_of(app);

    lens_move(app, direction * (int)size_max((lens->stop_count >> lens->stretch) / 10, 2));
}

void lens_go_to_end(struct app *app, int direction)
{
    lens_move(app, direction * (int)lens_of(app)->stop_count);
}

void lens_stretch(struct app *app, int direction)
{
    struct lens *lens = lens_of(app);

    if (direction > 0 && lens->stop_count >> lens->stretch < 2)
        return;
    lens->stretch = (int)clamp(lens->stretch + direction, 0, MOST_STRETCH);
    lens->left = NAN;
}

void lens_step_panel(struct app *app, int direction)
{
    struct lens *lens = lens_of(app);

    lens->panel = step_within(lens->panel, direction, lens->panel_count);
}

void lens_toggle_log_x(struct app *app)
{
    struct lens *lens = lens_of(app);
    bool wanted = !lens->drew_log_x;

    lens->scales.x = wanted ? SCALE_LOG : SCALE_PLAIN;
    lens->left = NAN;
    chrome_refresh(app);
    if (wanted && !lens->drew_log_x)
        app_say(app, ROLE_WARNING, "Dates and negative values have no log scale.");
}

void lens_toggle_log_y(struct app *app)
{
    struct lens *lens = lens_of(app);

    lens->scales.y = lens->drew_log_y ? SCALE_PLAIN : SCALE_LOG;
    lens->drew_log_y = !lens->drew_log_y;
}

const char *unless_enlarged(const struct app *app)
{
    return app->lenses[app->view].is_on ? NULL : "";
}

const char *unless_cursor(const struct app *app)
{
    return app->lenses[app->view].stop_count ? unless_enlarged(app) : "";
}

const char *unless_more_panels(const struct app *app)
{
    return app->lenses[app->view].panel_count > 1 ? unless_enlarged(app) : "";
}
