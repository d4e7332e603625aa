/* heat.h: one start of the wide search, which owes nothing to the samples or to other starts.
 * Runners from random places race downhill, and the winner is shaken until that gains no more. */
#ifndef FITSWEEP_INFER_SEARCH_HEAT_H
#define FITSWEEP_INFER_SEARCH_HEAT_H

#include "fitsweep/infer/objective/objective.h"

enum { RUNNERS = 10 };
/* A start that ends within this of the best f has hit it. */
#define HIT_RISE 0.1

struct heat {
    const struct box *bounds; /* in search coordinates */
    uint64_t key;
    double most_work;             /* after which no further descent is begun */
    const atomic_bool *abandoned; /* its result is then not wanted */
};

struct finish {
    struct point point; /* the caller's room */
    double work;
    size_t ties; /* how many of the runners got as low by themselves */
};

uint64_t heat_key(const struct objective *objective, const struct heat *heat);
/* False if it was cut short. */
bool heat_run(struct objective *objective, const struct heat *heat, struct finish *finish);

#endif
