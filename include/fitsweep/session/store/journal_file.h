/* journal_file.h: a session's journal on disk. The writer has a file, and so has each shard; all
 * are read. They only save time, so what is damaged is passed over and done again. */
#ifndef FITSWEEP_SESSION_STORE_JOURNAL_FILE_H
#define FITSWEEP_SESSION_STORE_JOURNAL_FILE_H

#include "fitsweep/infer/objective/journal.h"
#include "fitsweep/session/store/folder.h"
#include "fitsweep/session/store/recorder.h"

struct journal_file {
    struct arena arena;
    const struct claim *claim; /* NULL if nothing is to be written */
    struct place place;
    uint64_t length; /* of its good blocks; 0 until it exists */
    bool keeps_all;  /* and not only what is dear */
    double work;     /* of this run's entries */
    size_t entries, shard_files;
    struct recorder recorder;
    enum status status; /* of the first write that failed */
    struct diag diag;
};

/* Reads every journal of that version of the model, and from then on writes this process's own,
 * going by the journal's `share`. `file` starts zeroed, and must not move. */
void journal_file_open(struct journal_file *file, struct journal *journal,
                       const struct folder *folder, uint64_t fingerprint,
                       const struct claim *claim);
/* As recorder_sync(); it also reports any write that failed. */
enum status journal_file_sync(struct journal_file *file, enum status status, struct diag *diag);
void journal_file_close(struct journal_file *file);

#endif
