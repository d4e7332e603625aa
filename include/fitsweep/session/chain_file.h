/* chain_file.h: a pass's Markov chains, saved beside it as chains-NNN.session. */
#ifndef FITSWEEP_SESSION_CHAIN_FILE_H
#define FITSWEEP_SESSION_CHAIN_FILE_H

#include "fitsweep/infer/mcmc.h"
#include "fitsweep/session/session.h"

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
/* The current pass's newest saved chains; none if it has none. */
enum status session_load_chains(const struct session *session, struct chains *chains,
                                struct diag *diag);
/* Reads the batches of one such file, as far as they run unbroken. `good_bytes` is where the next
 * goes. */
enum status chains_read_stream(FILE *file, const char *name, uint64_t identity,
                               struct chains *chains, uint64_t *good_bytes, struct diag *diag);

#endif
