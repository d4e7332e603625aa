#include "fitsweep/table/cell.h"

#include "fitsweep/base/text.h"
#include "fitsweep/base/unicode.h"
#include "fitsweep/table/date.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_NUMBER = 400, RIGHT_QUOTE = 0x2019 };

bool cell_is_missing(const char *cell)
{
    static const char *const marks[] = {"", ".", "NA", "NaN", "N/A", "#N/A", "#NV", "NULL", "<NA>"};

    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (strcasecmp(cell, marks[i]) == 0)
            return true;
    return false;
}

static bool separates_thousands(uint32_t code, enum decimal_mark mark)
{
    return code == (mark == DECIMAL_COMMA ? '.' : ',') || code == '\'' || code == RIGHT_QUOTE ||
           unicode_is_space(code);
}

/* Copies the digits before the decimal mark. Returns where they end, or NULL if the groups are not
 * thousands (or India's lakhs and crores). */
static const char *copy_whole_part(const char *at, enum decimal_mark mark, char **plain)
{
    for (int group = 0;; group++) {
        size_t digits = strspn(at, "0123456789");
        const char *next = at + digits;

        memcpy(*plain, at, digits);
        *plain += digits;
        if (!*next || !separates_thousands(utf8_next(&next), mark))
            return group == 0 || digits == 3 ? at + digits : NULL;
        if (digits > 3 || (group == 0 ? digits == 0 || *at == '0' : digits < 2))
            return NULL;
        at = next;
    }
}

bool cell_number(const char *cell, enum decimal_mark mark, double *value)
{
    char plain[LONGEST_NUMBER + 1], *end = plain;
    const char *after_sign = cell;

    if (!*cell || strlen(cell) > LONGEST_NUMBER)
        return false;
    uint32_t sign = utf8_next(&after_sign);
    if (sign == '+' || unicode_is_minus(sign)) {
        *end++ = sign == '+' ? '+' : '-';
        cell = after_sign;
    }
    cell = copy_whole_part(cell, mark, &end);
    if (!cell)
        return false;
    if (*cell == (mark == DECIMAL_COMMA ? ',' : '.')) {
        *end++ = '.';
        cell++;
    }
    while (*cell) {
        uint32_t code = utf8_next(&cell);

        if (unicode_is_minus(code))
            code = '-';
        else if (code > 0x7F || !strchr("0123456789eE+", (int)code))
            return false;
        *end++ = (char)code;
    }
    *end = '\0';
    return number_parse(plain, value);
}

bool cell_is_value(const char *cell)
{
    double value;

    return cell_number(cell, DECIMAL_POINT, &value) || cell_number(cell, DECIMAL_COMMA, &value) ||
           date_parse(cell, DAY_FIRST, &value) || date_parse(cell, MONTH_FIRST, &value);
}
