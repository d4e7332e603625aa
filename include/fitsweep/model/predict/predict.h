/* predict.h: the last stage: submodels, which have the model's equations and other rows. */
#ifndef FITSWEEP_MODEL_PREDICT_PREDICT_H
#define FITSWEEP_MODEL_PREDICT_PREDICT_H

#include "fitsweep/model/builder.h"

/* submodel.c. While one is open it is the builder's model, and the earlier stages work on it. */
struct submodel {
    struct model *parent;
    struct lowered_observation *observations; /* the parent's */
    struct model_options options;
    size_t jump_count;
    int start;
};

enum status submodel_open(struct builder *b, size_t observations, struct submodel *open);
/* Adds an observation with no data, whose prediction is the first of two nodes. */
void submodel_track(struct builder *b, const char *name, int value, int second);
/* Groups must come in order. The series has room for its cells and widths. NULL if memory ran out.
 */
struct series *submodel_add_series(struct builder *b, size_t group, size_t observation,
                                   const double *times, size_t count);
/* A window that the model gives no width gets `usual`. */
enum status submodel_set_widths(struct builder *b, struct series *series, double usual);
/* Compiles it, and gives the builder its own model back. */
enum status submodel_close(struct builder *b, const struct submodel *open,
                           const struct model **out);
/* The median time between a series' rows; NaN if there is none. */
double usual_spacing(struct builder *b, const struct series *series);

/* measuring.c: the submodel that finds the measures, if any is reported. */
enum status build_measuring(struct builder *b);

/* outlook.c: the one that carries the series on, if it was asked for. */
enum status build_outlook(struct builder *b);

/* times.c: at which the outlook is wanted. */
enum status choose_outlook_times(struct builder *b, double **times, size_t *count);
/* Where no table has times, a series is carried on along the column that it is plotted against. */
bool is_carried_on(const struct model *model, const struct observation *observation);

/* cells.c: fills a series of the outlook, for the parent's observation `original`, with its
 * columns' values. */
void carry_cells(struct builder *b, const struct submodel *open, size_t original,
                 struct series *series);
void assume_inputs(struct builder *b, double last);

#endif
