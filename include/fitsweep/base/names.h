/* names.h: numbers distinct strings in the order they are met, and suggests near misses. */
#ifndef FITSWEEP_BASE_NAMES_H
#define FITSWEEP_BASE_NAMES_H

#include "fitsweep/base/arena.h"
#include "fitsweep/base/diag.h"

struct names {
    const char **list;
    size_t count;
    int *slots; /* open addressing; a name's number plus one */
    size_t slot_count;
};

/* The name's number, or -1. */
int names_find(const struct names *names, const char *name);
/* Borrows `name`. Gives its old number if it is known, and -1 if memory ran out. */
int names_add(struct names *names, struct arena *arena, const char *name);

struct suggestion {
    const char *typed;
    const char *best; /* NULL while nothing is close */
    int distance;
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);
/* Sets "did you mean" as the hint, and says whether there was a close name. */
bool suggestion_hint(const struct suggestion *suggestion, struct diag *diag);

#endif
