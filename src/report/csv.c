#include "fitsweep/report/csv.h"

#include "fitsweep/base/number.h"
#include "fitsweep/base/unicode.h"

#include <math.h>
#include <string.h>

static void begin_cell(struct text *out)
{
    if (out->length && out->data[out->length - 1] != '\n')
        text_add(out, ",");
}

void csv_text(struct text *out, const char *text)
{
    const char *first = text + strspn(text, " \t\r\n");
    bool formula = *first && strchr("=+-@", *first),
         quoted = formula || !*text || strpbrk(text, "\",;# ");

    begin_cell(out);
    text_add(out, quoted ? "\"" : "");
    text_add(out, formula ? "'" : "");
    while (*text) {
        uint32_t code = unicode_printable(utf8_next(&text));

        text_add(out, code == '"' ? "\"" : "");
        utf8_append(out, code);
    }
    text_add(out, quoted ? "\"" : "");
}

void csv_number(struct text *out, double value)
{
    begin_cell(out);
    text_add(out, isfinite(value) ? number_exact(value).text : "NA");
}

void csv_end_row(struct text *out)
{
    text_add(out, "\n");
}
