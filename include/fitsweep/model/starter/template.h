/* template.h: a commented first model for a table, with ranges that suit its numbers. */
#ifndef FITSWEEP_MODEL_STARTER_TEMPLATE_H
#define FITSWEEP_MODEL_STARTER_TEMPLATE_H

#include "fitsweep/table/table.h"

size_t template_count(void);
const char *template_name(size_t index);

struct template_choice {
    size_t template_index;
    const struct table *table;
    const struct column *time, *observed;
    struct table_settings settings;
};

/* The model refers to the table by its base name, so it belongs in the same folder. */
void template_write(const struct template_choice *choice, struct text *out);

#endif
