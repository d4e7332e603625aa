/* journal.h: the results of dear tasks, by a hash of all that decides them. A task that is in it is
 * not done again, and its work is counted as if it were, so nothing else changes. That is how a
 * search resumes, how profiles serve twice, and how machines share them. */
#ifndef FITSWEEP_INFER_OBJECTIVE_JOURNAL_H
#define FITSWEEP_INFER_OBJECTIVE_JOURNAL_H

#include "fitsweep/base/arena.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

struct entry {
    uint64_t key;
    double work;
    const double *numbers;
    size_t count;
};

/* Of the jobs that machines can share. */
struct share {
    enum {
        SHARE_ALL,
        SHARE_ONE,  /* does its part of the first job that is unfinished, and pauses */
        SHARE_MERGE /* pauses at the first that nobody has begun */
    } kind;
    uint64_t index, count; /* from 1 */
};

struct journal {
    pthread_mutex_t lock;
    struct arena arena;
    const struct entry **slots;
    size_t capacity, count;
    uint64_t wording; /* of the reported definitions, which the model's digest leaves out */
    /* Gets each new entry, from any thread but never two at once. May be NULL. */
    void (*on_entry)(void *context, const struct entry *entry);
    void *context;
    struct share share;
    atomic_bool paused; /* work then gives up, as after a stop */
};

void journal_init(struct journal *journal);
void journal_free(struct journal *journal);
/* NULL if it is not there, or `journal` is NULL. An entry lasts as long as the journal. */
const struct entry *journal_find(struct journal *journal, uint64_t key);
/* Keeps a copy, if there is room. */
void journal_add(struct journal *journal, struct entry entry, bool is_new);

uint64_t key_with(uint64_t key, const double *numbers, size_t count);
#define KEY_WITH(key, ...)                                                                         \
    key_with((key), (const double[]){__VA_ARGS__}, sizeof(double[]){__VA_ARGS__} / sizeof(double))

#endif
