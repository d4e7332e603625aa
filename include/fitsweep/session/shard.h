/* shard.h: one pass drawn in parts, by processes that share nothing but files. */
#ifndef FITSWEEP_SESSION_SHARD_H
#define FITSWEEP_SESSION_SHARD_H

#include "fitsweep/session/session.h"

/* Draws part `index` (from 1) of the pass that would follow the current one, into a file of its
 * own. It needs no lock, and goes on from what that file already has. The caller frees the shard.
 */
enum status shard_run(struct session *session, const struct plan *plan, uint64_t index,
                      uint64_t count, struct pass **out, struct diag *diag);

/* Joins the shards in the folder into the session's next pass, exactly as one run would have made
 * it. Repeated and foreign ones become notices; a missing or unfinished one is an error. */
enum status shards_merge(struct session *session, struct diag *diag);

/* A glance at the shards that follow the current pass, by their names and last blocks. */
struct shard_survey {
    size_t count; /* 0 if there are none, or they have been merged */
    size_t begun, finished;
};

struct shard_survey shards_survey(const struct session *session);

#endif
