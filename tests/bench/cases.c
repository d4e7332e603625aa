#include "cases.h"

#include "fitsweep/base/file.h"

#include <stdio.h>
#include <stdlib.h>

void require(enum status status, const struct diag *diag)
{
    struct text text = {0};

    if (status == STATUS_OK)
        return;
    diag_format(diag, &text);
    fputs(text_string(&text), stderr);
    exit(1);
}

bool read_case(const char *name, struct source *source)
{
    char path[200];
    struct diag diag;

    snprintf(path, sizeof path, "../shared/cases/%s.model", name);
    bool real = path_exists(path);
    if (!real)
        snprintf(path, sizeof path, "tests/bench/%s.model", name);
    require(source_read(source, path, NULL, &diag), &diag);
    return real;
}
