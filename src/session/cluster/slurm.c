#include "fitsweep/session/cluster/slurm.h"

#include "fitsweep/base/file.h"
#include "fitsweep/base/process.h"
#include "fitsweep/session/cluster/array.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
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
                      const struct array_choice *array)
{
    text_printf(
        out, "%s() {\n    sbatch --parsable --job-name=fitsweep-%s --output=slurm-%%j.log --chdir",
        name, name);
    add_word(out, folder);
    add_words(out, array->others, array->other_count);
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
                         const struct array_choice *array, const char *program, const char *folder,
                         struct text *out)
{
    text_add(out, "#!/bin/sh\nset -eu\nunset SBATCH_ARRAY_INX\n\n");
    begin_job(out, "shards", folder, array);
    text_printf(out, " \\\n        --array=%s", array->tasks);
    add_command(out, program, "sweep", folder);
    text_printf(out, " --pass %d --samples %" PRIu64 "%s", session->current->number,
                submission->samples, submission->next ? " --next" : "");
    add_words(out, submission->sweep_options, submission->sweep_option_count);
    text_printf(out, " --shard \"$SLURM_ARRAY_TASK_ID/%" PRIu64 "\"\nEND_OF_JOB\n}\n\n",
                submission->jobs);
    text_add(out, "# It runs however the shards end, and names any that are missing.\n");
    begin_job(out, "merge", folder, array);
    text_add(out, " \\\n        --dependency=\"afterany:$1\"");
    add_command(out, program, "merge", folder);
    text_printf(out, " --sweep %s", submission->sweep.text);
    text_add(out, "\nEND_OF_JOB\n}\n\narray=$(shards)\necho \"shards ${array%%;*}\"\njoin=$(merge "
                  "\"${array%%;*}\")\necho \"merge ${join%%;*}\"\n");
}

/* The rounds are the search, the profiles, and their last stretch. One with nothing to do ends at
 * once, and the last job does whatever is left. */
static void write_fit_script(const struct submission *submission, const struct array_choice *array,
                             const char *program, const char *folder, struct text *out)
{
    static const char *const joins[][2] = {{"merge", "merge"}, {"finish", "fit"}};

    text_add(out, "#!/bin/sh\nset -eu\nunset SBATCH_ARRAY_INX\n\n");
    begin_job(out, "shards", folder, array);
    text_printf(out, " \\\n        \"$@\" --array=%s", array->tasks);
    add_command(out, program, "fit", folder);
    add_words(out, submission->sweep_options, submission->sweep_option_count);
    text_printf(out, " --shard \"$SLURM_ARRAY_TASK_ID/%" PRIu64 "\"\nEND_OF_JOB\n}\n\n",
                submission->jobs);
    for (size_t i = 0; i < COUNT_OF(joins); i++) {
        begin_job(out, joins[i][0], folder, array);
        text_add(out, " \\\n        --dependency=\"afterany:${1%%;*}\"");
        add_command(out, program, joins[i][1], folder);
        add_words(out, submission->sweep_options, submission->sweep_option_count);
        text_add(out, "\nEND_OF_JOB\n}\n\n");
    }
    text_add(out, "array=$(shards)\n"
                  "echo \"shards ${array%%;*}\"\n"
                  "for _ in 1 2; do\n"
                  "    join=$(merge \"$array\")\n"
                  "    array=$(shards --dependency=\"afterany:${join%%;*}\")\n"
                  "done\n"
                  "join=$(finish \"$array\")\n"
                  "echo \"merge ${join%%;*}\"\n");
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
    struct array_choice array;
    if (status == STATUS_OK)
        status = array_choose(&arena, submission->sbatch_options, submission->sbatch_option_count,
                              submission->jobs, &array, diag);
    if (folder && status == STATUS_OK && !submission->samples)
        write_fit_script(submission, &array, program, folder, script);
    else if (folder && status == STATUS_OK)
        write_script(session, submission, &array, program, folder, script);
    arena_free(&arena);
    return status;
}

static void find_job(const struct text *output, const char *label, char *job, size_t size)
{
    const char *at = strstr(text_string(output), label);

    at = at ? at + strlen(label) : "";
    snprintf(job, size, "%.*s", (int)strcspn(at, "\n"), at);
}

static enum status explain_refusal(const struct session *session,
                                   const struct submission *submission,
                                   const struct slurm_jobs *jobs, struct text *output,
                                   struct diag *diag)
{
    for (size_t i = 0; i < output->length; i++)
        if (output->data[i] == '\n')
            output->data[i] = ' ';
    diag_set(diag, "sbatch failed:%.600s", text_string(output));
    if (jobs->shards[0])
        diag_hint(diag,
                  "the shards were submitted, as job %s; when they end, run: fitsweep merge %s",
                  jobs->shards, session->folder.path);
    else if (strstr(text_string(output), "job array") || submission->jobs > USUAL_MOST_JOBS)
        diag_hint(diag, "--jobs must be less than the cluster's MaxArraySize, commonly 1001 "
                        "(scontrol show config gives it); fewer jobs draw the same samples");
    return STATUS_IO;
}

static enum status run_sbatch(const struct session *session, const struct submission *submission,
                              struct slurm_jobs *jobs, struct diag *diag)
{
    struct text script = {0}, output = {0};
    enum status status = slurm_script(session, submission, &script, diag);

    text_add(&output, "\n");
    bool succeeded = status == STATUS_OK &&
                     process_run((const char *[]){"sh", "-c", text_string(&script), NULL}, &output);
    find_job(&output, "\nshards ", jobs->shards, sizeof jobs->shards);
    find_job(&output, "\nmerge ", jobs->merge, sizeof jobs->merge);
    if (status == STATUS_OK && !succeeded)
        status = explain_refusal(session, submission, jobs, &output, diag);
    text_free(&script);
    text_free(&output);
    return status;
}

static void read_receipt(struct place receipt, char *job, size_t size)
{
    FILE *file = place_open(receipt);

    if (!file || !fgets(job, (int)size, file))
        job[0] = '\0';
    job[strspn(job, "0123456789")] = '\0';
    if (file)
        fclose(file);
}

static bool is_in_queue(const char *job)
{
    struct text output = {0};
    bool queued =
        process_run((const char *[]){"squeue", "--noheader", "--format=%A", "--jobs", job, NULL},
                    &output) &&
        strspn(text_string(&output), "0123456789") > 0;

    text_free(&output);
    return queued;
}

static enum status submit_once(const struct session *session, const struct submission *submission,
                               struct place receipt, struct slurm_jobs *jobs, struct diag *diag)
{
    struct text line = {0};
    struct diag ignored;

    read_receipt(receipt, jobs->earlier, sizeof jobs->earlier);
    if (jobs->earlier[0] && !submission->samples && is_in_queue(jobs->earlier))
        return diag_fail(diag, STATUS_BUSY, "job %s is at work on this fit already", jobs->earlier);
    if (jobs->earlier[0] && is_in_queue(jobs->earlier)) {
        diag_set(diag, "job %s is drawing these very samples, so a second would add nothing",
                 jobs->earlier);
        diag_hint(diag,
                  "for more samples, submit again once it has been merged; to start over, first "
                  "run: scancel %s",
                  jobs->earlier);
        return STATUS_BUSY;
    }
    enum status status = run_sbatch(session, submission, jobs, diag);
    text_printf(&line, "%s\n", submission->samples ? jobs->shards : jobs->merge);
    /* The jobs are in the queue whether or not this can be noted. */
    if (jobs->shards[0])
        place_save(receipt, &line, true, &ignored);
    text_free(&line);
    return status;
}

enum status slurm_submit(const struct session *session, const struct submission *submission,
                         struct slurm_jobs *jobs, struct diag *diag)
{
    struct arena arena = {0};

    if (!slurm_is_available()) {
        diag_set(diag, "there is no sbatch here");
        diag_hint(diag, "log in to the cluster's submit node; --dry-run prints the script");
        return STATUS_IO;
    }
    enum status status =
        submit_once(session, submission,
                    folder_place(&session->folder, &arena, ".submitted-%s", submission->sweep.text),
                    jobs, diag);
    arena_free(&arena);
    return status;
}
