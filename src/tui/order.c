#include "fitsweep/tui/order.h"

#include "fitsweep/base/save.h"

bool order_is_of_forecast(const struct order *order)
{
    return order->format == FORMAT_SVG
               ? order->exhibit.kind == FIGURES_FORECAST
               : order->format == FORMAT_CSV && order->listing >= LIST_FORECAST;
}

static enum status write_figures(const struct order *order, const struct session *session,
                                 const struct findings *findings, struct text *out,
                                 struct diag *diag)
{
    struct arena arena = {0};
    struct exhibit exhibit = order->exhibit;

    exhibit.pass = session->current;
    exhibit.findings = findings;
    if (!findings->forecast || exhibit.prospect >= findings->forecast->count)
        exhibit.prospect = 0;
    struct gallery gallery = order->is_one_panel ? gallery_part(&arena, &exhibit, order->panel, 1)
                                                 : gallery_make(&arena, &exhibit);
    if (gallery.count && order->lo < order->hi)
        figure_narrow(gallery.figures, order->lo, order->hi);
    enum status status = export_svg(findings, &gallery, 1, order->size, out, diag);
    if (!gallery.count)
        diag_hint(diag, "%s", gallery.caption);
    arena_free(&arena);
    return status;
}

enum status order_write(const struct order *order, const struct session *session,
                        const struct findings *findings, struct diag *diag)
{
    struct text out = {0};
    enum status status = STATUS_OK;

    if (order->format == FORMAT_SVG)
        status = write_figures(order, session, findings, &out, diag);
    else if (order->format == FORMAT_CSV)
        status = export_csv(findings, order->listing, &out, diag);
    else if (order->format == FORMAT_HTML)
        export_html(session, findings, &out);
    else
        (order->format == FORMAT_MARKDOWN ? export_markdown : export_latex)(findings, &out);
    if (status == STATUS_OK)
        status = file_create(order->path, &out, diag);
    text_free(&out);
    return status;
}
