#include "fitsweep/session/slurm.h"

#include "fitsweep/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

bool slurm_is_available(void)
{
    char candidate[4200];

    for (const char *path = getenv("PATH"); path && *path;) {
        size_t length = strcspn(path, ":");

        snprintf(candidate, sizeof candidate, "%.*s/sbatch", (int)length, path);
        if (access(candidate, X_OK) == 0)
            return true;
        path += length + (path[length] == ':');
    }
    return false;
}

/* In single quotes nothing but the quote itself is special. */
static void add_word(struct text *out, const char *word)
{
    text_add(out, " '");
    for (; *word; word++)
        text_add(out, *word == '\'' ? "'\\''" : (char[]){*word, '\0'});
    text_add(out, "'");
}

static void add_words(struct text *out, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        add_word(out, words[i]);
}

static void begin_job(struct text *out, const char *name, const char *folder,
                      const struct submission *submission)
{
    text_printf(
        out, "%s() {\n    sbatch --parsable --job-name=fitsweep-%s --output=slurm-%%j.log --chdir",
        name, name);
    add_word(out, folder);
    add_words(out, submission->sbatch_options, submission->sbatch_option_count);
}

static void add_command(struct text *out, const char *program, const char *command,
                        const char *folder)
{
    text_add(out, " <<'END_OF_JOB'\n#!/bin/sh\nexec");
    add_word(out, program);
    text_printf(out, " %s", command);
    add_word(out, folder);
}

static void write_script(const struct session *session, const struct submission *submission,
                         const char *program, const char *folder, struct text *out)
{
    text_add(out, "#!/bin/sh\nset -eu\n\n");
    begin_job(out, "shards", folder, submission);
    text_printf(out, " \\\n        --array=1-%" PRIu64, submission->jobs);
    add_command(out, program, "sweep", folder);
    text_printf(out, " --pass %d --samples %" PRIu64 "%s", session->current->number,
                submission->samples, submission->next ? " --next" : "");
    add_words(out, submission->sweep_options, submission->sweep_option_count);
    text_printf(out, " --shard \"$SLURM_ARRAY_TASK_ID/%" PRIu64 "\"\nEND_OF_JOB\n}\n\n",
                submission->jobs);
    text_add(out, "# It runs however the shards end, and names any that are missing.\n");
    begin_job(out, "merge", folder, submission);
    text_add(out, " \\\n        --dependency=\"afterany:$1\"");
    add_command(out, program, "merge", folder);
    text_add(out, "\nEND_OF_JOB\n}\n\narray=$(shards)\necho \"shards ${array%%;*}\"\njoin=$(merge "
                  "\"${array%%;*}\")\necho \"merge ${join%%;*}\"\n");
}

enum status slurm_script(const struct session *session, const struct submission *submission,
                         struct text *script, struct diag *diag)
{
    struct arena arena = {0};
    const char *program = path_of_program(&arena),
               *folder = path_absolute(&arena, session->folder.path);
    enum status status =
        folder ? STATUS_OK : file_fail(session->folder.path, "find this folder", diag);

    if (folder && (strchr(folder, '\n') || strchr(program, '\n')))
        status = diag_fail(diag, STATUS_BAD_INPUT,
                           "a path with a line break in it cannot be given to Slurm");
    if (folder && status == STATUS_OK)
        write_script(session, submission, program, folder, script);
    arena_free(&arena);
    return status;
}

/* Returns whether it succeeded; `output` gets all that it wrote. */
static bool run_script(const char *script, struct text *output)
{
    const char *words[] = {"sh", "-c", script, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    int ends[2], status = -1;
    char piece[512];
    pid_t child;

    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    posix_spawnattr_init(&attributes);
    sigemptyset(&none);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    bool started =
        posix_spawnp(&child, "sh", &actions, &attributes, (char *const *)words, environ) == 0;
    close(ends[1]);
    for (ssize_t length; (length = read(ends[0], piece, sizeof piece)) > 0;)
        text_add_bytes(output, piece, (size_t)length);
    close(ends[0]);
    while (started && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return status == 0;
}

static void find_job(const struct text *output, const char *label, char *job, size_t size)
{
    const char *at = strstr(text_string(output), label);

    at = at ? at + strlen(label) : "";
    snprintf(job, size, "%.*s", (int)strcspn(at, "\n"), at);
}

enum status slurm_submit(const struct session *session, const struct submission *submission,
                         struct slurm_jobs *jobs, struct diag *diag)
{
    struct text script = {0}, output = {0};

    if (!slurm_is_available()) {
        diag_set(diag, "there is no sbatch here");
        diag_hint(diag, "log in to the cluster's submit node; --dry-run prints the script");
        return STATUS_IO;
    }
    text_add(&output, "\n");
    enum status status = slurm_script(session, submission, &script, diag);
    bool succeeded = status == STATUS_OK && run_script(text_string(&script), &output);
    find_job(&output, "\nshards ", jobs->shards, sizeof jobs->shards);
    find_job(&output, "\nmerge ", jobs->merge, sizeof jobs->merge);
    if (status == STATUS_OK && !succeeded) {
        for (size_t i = 0; i < output.length; i++)
            if (output.data[i] == '\n')
                output.data[i] = ' ';
        status = diag_fail(diag, STATUS_IO, "sbatch failed:%.600s", text_string(&output));
        if (jobs->shards[0])
            diag_hint(diag,
                      "the shards were submitted, as job %s; when they end, run: fitsweep merge %s",
                      jobs->shards, session->folder.path);
    }
    text_free(&script);
    text_free(&output);
    return status;
}
