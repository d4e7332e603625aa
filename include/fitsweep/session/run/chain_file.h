/* chain_file.h: a pass's Markov chains, saved beside it as chains-NNN.session. */
#ifndef FITSWEEP_SESSION_RUN_CHAIN_FILE_H
#define FITSWEEP_SESSION_RUN_CHAIN_FILE_H

#include "fitsweep/infer/chains/mcmc.h"
#include "fitsweep/session/run/session.h"

enum { DEFAULT_CHAINS = 32, DEFAULT_DRAWS = 2000, MAX_DRAWS = 1000000 };

struct chain_request {
    size_t chains, draws; /* draws in each chain, after the warm-up */
    void (*on_progress)(void *context, size_t done, size_t total);
    void *context;
};

/* Runs the current pass's chains until they are that long, going on from any that are saved.
 * `chains` starts zeroed, and needs chains_free(). */
enum status session_run_chains(struct session *session, const struct chain_request *request,
                               struct chains *chains, struct diag *diag);
/* What a file of chains holds. */
struct saved_chains {
    struct chains chains; /* as far as the batches run unbroken */
    struct place file;    /* it has no name if there is none */
    uint64_t good_bytes;  /* where the next batch goes */
    size_t wanted;        /* draws in each chain; 0 if the file does not say */
    bool damaged;
    bool has_measure; /* drawn with the 1 / x of lognormal priors, which release 1.0.0 left out */
    bool outdated;    /* it lacks that, and the model has such a prior */
};

/* The current pass's newest; the names are in `arena`. Free `saved->chains` even after a failure.
 */
enum status session_load_chains(const struct session *session, struct arena *arena,
                                struct saved_chains *saved, struct diag *diag);
/* Reads one such file. The caller sets `chains.d`, and the file's path for errors. */
enum status chains_read_stream(FILE *file, uint64_t identity, struct saved_chains *saved,
                               struct diag *diag);
/* Why there are fewer draws than were asked for, and what to do; NULL if there are not. */
const char *saved_chains_gap(const struct saved_chains *saved, struct arena *arena);

#endif
