#include "fitsweep/session/folder.h"

#include "fitsweep/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <unistd.h>

/* One hidden file is both the lock and the bookmark. It is a convenience: a session needs none. */
#define LOCK_FILE "%s/.current"

void folder_init(struct folder *folder, const char *path)
{
    size_t length = path ? strlen(path) : 0;

    *folder = (struct folder){.lock = -1};
    while (length > 1 && path[length - 1] == '/')
        length--;
    if (path)
        folder->path = arena_copy(&folder->arena, path, length);
}

void folder_free(struct folder *folder)
{
    for (size_t i = 0; i < folder->count; i++)
        pass_free(folder->passes[i]);
    if (folder->lock >= 0)
        close(folder->lock);
    arena_free(&folder->arena);
    folder_init(folder, NULL);
}

static int open_lock_file(const struct folder *folder, int flags)
{
    char path[4200];

    snprintf(path, sizeof path, LOCK_FILE, folder->path);
    return open(path, flags | O_CLOEXEC, 0666);
}

/* A lock of this kind can be asked about without taking it. */
bool folder_is_busy(const struct folder *folder)
{
    struct flock lock = {.l_type = F_RDLCK, .l_len = 1};
    int descriptor = open_lock_file(folder, O_RDONLY);

    if (descriptor < 0)
        return false;
    bool busy = fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    close(descriptor);
    return busy;
}

/* Byte 0 stands for the session, and byte I for shard I. Some network disks have no locks at all;
 * there a new pass still never replaces a file. */
static bool claim(int descriptor, uint64_t byte)
{
    struct flock lock = {.l_type = F_WRLCK, .l_start = (off_t)byte, .l_len = 1};

    return fcntl(descriptor, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

enum status folder_lock_shard(const struct folder *folder, uint64_t shard, int *descriptor,
                              struct diag *diag)
{
    *descriptor = open_lock_file(folder, O_RDWR | O_CREAT);
    if (*descriptor < 0)
        return file_fail(folder->path, "write to this session folder", diag);
    if (claim(*descriptor, shard))
        return STATUS_OK;
    close(*descriptor);
    return diag_fail(diag, STATUS_IO, "another fitsweep is drawing shard %d in %s", (int)shard,
                     folder->path);
}

enum status folder_lock(struct folder *folder, bool *busy, struct diag *diag)
{
    *busy = false;
    if (folder_create(folder->path))
        folder->lock = open_lock_file(folder, O_RDWR | O_CREAT);
    if (folder->lock < 0) {
        file_fail(folder->path, "write to this session folder", diag);
        diag_hint(diag, "choose another with --session DIR");
        return STATUS_IO;
    }
    if (claim(folder->lock, 0))
        return STATUS_OK;
    *busy = true;
    close(folder->lock);
    folder->lock = -1;
    diag_set(diag, "another fitsweep is working in this session");
    diag_at_line(diag, folder->path, 0);
    diag_hint(diag, "watch it with: fitsweep %s; or choose another --session", folder->path);
    return STATUS_IO;
}

bool folder_adopt(struct folder *folder, struct pass *pass)
{
    if (!ARENA_PUSH(&folder->arena, folder->passes, folder->count, pass))
        return false;
    for (size_t i = folder->count - 1; i > 0 && folder->passes[i - 1]->number > pass->number; i--) {
        folder->passes[i] = folder->passes[i - 1];
        folder->passes[i - 1] = pass;
    }
    folder->highest = pass->number > folder->highest ? pass->number : folder->highest;
    return true;
}

static enum status scan_file(struct folder *folder, const char *name, int number, struct diag *diag)
{
    struct pass *pass = calloc(1, sizeof *pass);
    struct pass_reading reading = {0};

    if (!pass)
        return diag_no_memory(diag);
    pass->path = arena_printf(&pass->arena, "%s/%s", folder->path, name);
    enum status status = pass_read(pass, &reading, diag);
    if (status == STATUS_OK &&
        (pass->number != number || pass->shard || folder_find(folder, number)))
        status = diag_fail(diag, STATUS_BAD_INPUT,
                           "its name does not match the pass inside it, which is %s%d",
                           pass->shard ? "a shard of " : "", pass->number);
    if (status == STATUS_OK && folder_adopt(folder, pass))
        return STATUS_OK;
    pass_free(pass);
    if (reading.newer || status == STATUS_NO_MEMORY)
        return status;
    const char *complaint =
        arena_printf(&folder->arena, "%s/%s was left out: %s.", folder->path, name, diag->message);
    folder->highest = number > folder->highest ? number : folder->highest;
    return ARENA_PUSH(&folder->arena, folder->complaints, folder->complaint_count, complaint)
               ? STATUS_OK
               : diag_no_memory(diag);
}

enum status folder_scan(struct folder *folder, struct diag *diag)
{
    struct arena scratch = {0};
    enum status status = STATUS_OK;
    int known = folder->highest;
    size_t count;
    const char **names = folder_list(&scratch, folder->path, ".session", &count);

    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        char *end = NULL;
        long number = strncmp(names[i], "pass-", 5) == 0 ? strtol(names[i] + 5, &end, 10) : 0;

        if (end && number > known && number <= MAX_PASS_NUMBER && strcmp(end, ".session") == 0)
            status = scan_file(folder, names[i], (int)number, diag);
    }
    arena_free(&scratch);
    return status;
}

struct pass *folder_find(const struct folder *folder, int number)
{
    for (size_t i = folder->count; i-- > 0;)
        if (folder->passes[i]->number == number)
            return folder->passes[i];
    return NULL;
}

struct pass *folder_parent(const struct folder *folder, const struct pass *pass)
{
    struct pass *parent = folder_find(folder, pass->parent);

    return parent && parent->fingerprint == pass->fingerprint &&
                   parent->plan.seed == pass->plan.seed &&
                   parent->parameter_count == pass->parameter_count
               ? parent
               : NULL;
}

/* The mark also names the newest pass at the time, and is void once there is a newer one. */
struct pass *folder_bookmark(const struct folder *folder)
{
    struct text path = {0}, mark = {0};
    struct pass *pass = NULL;
    struct diag ignored;

    text_printf(&path, LOCK_FILE, folder->path);
    if (file_read(text_string(&path), 64, &mark, &ignored) == STATUS_OK) {
        char *rest;
        long number = strtol(text_string(&mark), &rest, 10);

        if (strtol(rest, NULL, 10) == folder->highest)
            pass = folder_find(folder, (int)number);
    }
    text_free(&path);
    text_free(&mark);
    return pass || !folder->count ? pass : folder->passes[folder->count - 1];
}

void folder_set_bookmark(const struct folder *folder, int number)
{
    char mark[32];
    int length = snprintf(mark, sizeof mark, "%7d %7d\n", number, folder->highest);

    /* If this fails, the session opens at its newest pass. */
    if (folder->lock >= 0 && pwrite(folder->lock, mark, (size_t)length, 0) < 0)
        return;
}
