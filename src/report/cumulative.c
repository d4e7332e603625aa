#include "fitsweep/report/cumulative.h"

#include "fitsweep/base/number.h"
#include "fitsweep/model/cumulative.h"
#include "fitsweep/report/csv.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

void cumulative_json(struct json *json, const struct estimates *e)
{
    const struct cumulative *c = e->model->cumulative;
    const struct noise *noise = e->totals.noise;

    json_open_object(json, "cumulative");
    json_string(json, "likelihood", c->wants_chi2 ? "chi2" : "gaussian");
    json_count(json, "simulations", noise->simulations);
    json_count(json, "died_out", noise->died);
    json_number(json, "before", c->before);
    json_number(json, "phi", noise->phi);
    json_number(json, "Q", e->totals.q);
    json_number(json, "p", e->totals.p);
    json_number(json, "dof", totals_dof(c, noise));
    json_number(json, "chi2_d", e->totals.chi2_d);
    for (enum statistic statistic = 0; statistic < STATISTIC_COUNT; statistic++) {
        size_t count = statistic_count(noise, statistic);

        json_open_object(json, statistic_name(statistic));
        json_number(json, "mean", count ? gsl_stats_mean(noise->lists[statistic], 1, count) : NAN);
        json_number(json, "sd", count ? gsl_stats_sd(noise->lists[statistic], 1, count) : NAN);
        json_number(json, "data", statistic_of_data(&e->totals, statistic));
        json_close_object(json);
    }
    json_close_object(json);
}

static void add_statistic(struct grid *grid, const struct estimates *e, enum statistic statistic,
                          const char *name, double factor)
{
    const struct noise *noise = e->totals.noise;
    size_t count = statistic_count(noise, statistic);

    grid_add(grid, name);
    grid_add(grid, number_short(factor * gsl_stats_mean(noise->lists[statistic], 1, count)).text);
    grid_add(grid, number_short(factor * gsl_stats_sd(noise->lists[statistic], 1, count)).text);
    grid_printf(grid, "%s%s", number_short(factor * statistic_of_data(&e->totals, statistic)).text,
                statistic == CHI2_M || statistic == CHI2_F ? " (chi2_d)" : "");
}

void table_of_statistics(const struct estimates *e, struct grid *grid)
{
    GRID_HEADER(grid, "", "mean", "sd", "the data");
    for (enum statistic statistic = 0; statistic < STATISTIC_COUNT; statistic++) {
        if (statistic_count(e->totals.noise, statistic))
            add_statistic(grid, e, statistic, statistic_name(statistic), 1);
        if (statistic == CHI2_S)
            add_statistic(grid, e, statistic, "Q", 2);
    }
}

void cumulative_csv(const struct estimates *e, struct text *out)
{
    const struct noise *noise = e->totals.noise;

    for (int i = 0; i < STATISTIC_COUNT; i++)
        csv_text(out, statistic_name((enum statistic)i));
    csv_text(out, "Q");
    csv_end_row(out);
    for (size_t run = 0; run < noise->simulations; run++) {
        for (int i = 0; i < STATISTIC_COUNT; i++)
            csv_number(out, run < statistic_count(noise, (enum statistic)i) ? noise->lists[i][run]
                                                                            : NAN);
        csv_number(out, 2 * noise->lists[CHI2_S][run]);
        csv_end_row(out);
    }
}

void describe_totals(const struct estimates *e, struct text *out)
{
    const struct noise *noise = e->totals.noise;

    text_printf(out, "Q = %.1f for %zu rows; phi = %.2f; p = %.2g among %s simulations. ",
                e->totals.q, noise->p + 1, noise->phi, e->totals.p,
                number_count(noise->simulations).text);
}

void describe_noise(const struct estimates *e, struct text *out)
{
    text_printf(out,
                "The series' covariance was estimated from %s stochastic simulations of the "
                "fitted model (after Karlen's pypmca), with a dispersion factor of %.2f. ",
                number_count(e->totals.noise->simulations).text, e->totals.noise->phi);
}
