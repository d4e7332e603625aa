/* parts.h: what the files of this folder share. */
#ifndef FITSWEEP_IMPORTER_PETAB_PARTS_H
#define FITSWEEP_IMPORTER_PETAB_PARTS_H

#include "fitsweep/importer/system.h"

/* The rows of all the files of one kind. */
struct sheet {
    struct row {
        const char *file;
        int line;
        const struct row *header;
        const char **cells;
        size_t count;
    } * rows;
    size_t count;
};

enum sheet_kind {
    PARAMETERS,
    CONDITIONS,
    EXPERIMENTS,
    OBSERVABLES,
    MEASUREMENTS,
    MAPPINGS,
    SHEET_KINDS
};

struct period {
    double time; /* -inf for a pre-equilibration */
    struct change *changes;
    size_t count;
};

struct experiment {
    struct period *periods;
    size_t count;
    double start;
};

struct problem {
    struct system *s;
    struct reading *r;
    int version;
    const char *model_path;
    struct sheet sheets[SHEET_KINDS];
    struct experiment *experiments;
    size_t *experiment_of; /* each measurement */
};

/* sheets.c */
void sheet_read(struct reading *r, const char *path, struct sheet *sheet);
/* "" if it is empty or there is no such column. */
const char *row_cell(const struct row *row, const char *heading);
bool cell_is_empty(const char *cell);
/* These two refuse an empty cell. A number may be infinite. */
const char *row_word(struct reading *r, const struct row *row, const char *heading);
double row_number(struct reading *r, const struct row *row, const char *heading);
/* Makes it the place of any refusal. */
void row_attend(struct reading *r, const struct row *row, const char *kind, const char *id);
/* The parts between semicolons. */
const char **cell_parts(struct arena *arena, const char *cell, size_t *count);

/* outline.c: the YAML file, and the tables that it names. */
void problem_open(struct problem *p, const char *path);
/* By its own id or by one that the mapping table gives it; or NULL. */
struct entity *problem_entity(struct problem *p, const char *id);
const struct term *problem_meaning(void *problem, const char *name);

/* parameters.c */
void read_parameters(struct problem *p, bool wants_guesses);
/* experiments.c: those that are measured, with their periods. */
void read_experiments(struct problem *p);
/* conditions.c: puts the experiments' changes into the system. */
void apply_conditions(struct problem *p);
/* measurements.c */
void read_measurements(struct problem *p);

#endif
