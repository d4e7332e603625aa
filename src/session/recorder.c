#include "fitsweep/session/recorder.h"

#include "fitsweep/base/file.h"
#include "fitsweep/base/save.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

static enum status with_advice(enum status status, struct diag *diag)
{
    if (status == STATUS_IO)
        diag_hint(diag, "what was saved before is whole; free some space or choose another "
                        "--session, and run the command again");
    return status;
}

enum status recorder_create(struct pass *pass, const struct source *source,
                            const struct noise *noise, struct diag *diag)
{
    struct text opening = {0};

    if (!pass->path)
        return STATUS_OK;
    if (path_exists(pass->path)) {
        errno = EEXIST;
        return file_fail(pass->path, "create this file", diag);
    }
    pass_encode_opening(pass, source, noise, &opening);
    pass->good_bytes = opening.length;
    enum status status = file_replace(pass->path, &opening, diag);
    text_free(&opening);
    return with_advice(status, diag);
}

enum status recorder_open(struct recorder *recorder, struct pass *pass, struct diag *diag)
{
    *recorder = (struct recorder){.pass = pass, .descriptor = -1};
    if (!pass->path)
        return STATUS_OK;
    recorder->descriptor = open(pass->path, O_WRONLY | O_APPEND | O_CLOEXEC);
    if (recorder->descriptor < 0 || ftruncate(recorder->descriptor, (off_t)pass->good_bytes) != 0)
        return with_advice(file_fail(pass->path, "write", diag), diag);
    return STATUS_OK;
}

enum status recorder_flush(struct recorder *recorder, struct diag *diag)
{
    enum status status = STATUS_OK;

    if (recorder->descriptor >= 0)
        status = file_write_all(recorder->descriptor, &recorder->block, recorder->pass->path, diag);
    if (status == STATUS_OK)
        recorder->pass->good_bytes += recorder->block.length;
    text_clear(&recorder->block);
    return with_advice(status, diag);
}

enum status recorder_add_chunk(struct recorder *recorder, const struct chunk *chunk,
                               struct diag *diag)
{
    if (recorder->descriptor >= 0)
        pass_encode_chunk(recorder->pass, chunk, &recorder->scratch, &recorder->block);
    return recorder_flush(recorder, diag);
}

enum status recorder_append(struct pass *pass, void (*encode)(const struct pass *, struct text *),
                            struct diag *diag)
{
    struct recorder recorder;

    if (!pass->path)
        return STATUS_OK;
    enum status status = recorder_open(&recorder, pass, diag);
    encode(pass, &recorder.block);
    if (status == STATUS_OK)
        status = recorder_flush(&recorder, diag);
    return recorder_close(&recorder, status, diag);
}

enum status recorder_close(struct recorder *recorder, enum status status, struct diag *diag)
{
    /* On a network disk, a full quota may show only now. */
    if (recorder->descriptor >= 0 && close(recorder->descriptor) != 0 && status == STATUS_OK)
        status = with_advice(file_fail(recorder->pass->path, "write", diag), diag);
    text_free(&recorder->block);
    text_free(&recorder->scratch);
    return status;
}
