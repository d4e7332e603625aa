#include "fitsweep/session/format/noise_text.h"

#include "fitsweep/model/cumulative.h"
#include "fitsweep/session/format/fields.h"

void noise_write(const struct noise *noise, size_t parameters, struct text *out)
{
    field_begin(out, "sizes");
    field_count(out, noise->p);
    field_count(out, noise->simulations);
    field_count(out, noise->refits);
    field_count(out, noise->died);
    field_begin(out, "factors");
    field_numbers(out, (double[]){noise->correction, noise->phi}, 2);
    field_begin(out, "reference");
    field_numbers(out, noise->reference, parameters);
    field_begin(out, "covariance");
    for (size_t i = 0; i < noise->p; i++)
        field_numbers(out, noise->covariance + i * noise->p, i + 1);
    for (int i = 0; i < STATISTIC_COUNT; i++) {
        field_begin(out, statistic_name((enum statistic)i));
        field_numbers(out, noise->lists[i], statistic_count(noise, (enum statistic)i));
    }
}

static void read_line(struct noise *noise, size_t parameters, struct fields *fields)
{
    if (fields_key_is(fields, "factors")) {
        fields_numbers(fields, &noise->correction, 1);
        fields_numbers(fields, &noise->phi, 1);
    } else if (fields_key_is(fields, "reference")) {
        fields_numbers(fields, noise->reference, parameters);
    } else if (fields_key_is(fields, "covariance")) {
        for (size_t i = 0; i < noise->p; i++) {
            fields_numbers(fields, noise->covariance + i * noise->p, i + 1);
            for (size_t j = 0; j < i; j++)
                noise->covariance[j * noise->p + i] = noise->covariance[i * noise->p + j];
        }
    }
    for (int i = 0; i < STATISTIC_COUNT; i++)
        if (fields_key_is(fields, statistic_name((enum statistic)i)))
            for (size_t k = 0; k < statistic_count(noise, (enum statistic)i); k++)
                noise->lists[i][k] = fields_number(fields);
}

struct noise *noise_read(const char *text, size_t length, size_t parameters)
{
    struct fields fields = {0};

    if (!fields_next_line(&fields, text) || !fields_key_is(&fields, "sizes"))
        return NULL;
    size_t p = fields_count(&fields, MAX_CUMULATIVE_ROWS - 1),
           simulations = fields_count(&fields, length), refits = fields_count(&fields, simulations);
    struct noise *noise =
        p && p * p <= length && simulations ? noise_new(parameters, p, simulations, refits) : NULL;
    if (!noise)
        return NULL;
    noise->died = fields_count(&fields, UINT32_MAX);
    while (fields_next_line(&fields, text))
        read_line(noise, parameters, &fields);
    noise_take_means(noise);
    if (!fields.bad && noise->correction > 0 && noise->phi >= 1 && noise_factorise(noise))
        return noise;
    noise_free(noise);
    return NULL;
}
