/* An input is a model, and then after a line of %% its table. One that builds is also described. */
#include "fuzz.h"

#include "fitsweep/report/table_rows.h"
#include "fitsweep/report/understood.h"
#include "fitsweep/table/encoding.h"

#include <string.h>

static const char TABLE[] = "day,date,id,y,n\n1,2020-03-01,a,1,9\n2,2020-03-02,a,3,9\n3,2020-03-03,"
                            "b,4,9\n4,2020-03-04,b,8,9\n";

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    const char *text = (const char *)bytes, *split = memmem(text, length, "\n%%\n", 4), *encoding;
    size_t model_length = split ? (size_t)(split - text) : length;
    struct source source = {0};
    struct text decoded = {0}, out = {0};
    struct model *model = NULL;
    struct diag diag;

    enum status status = encoding_decode("m", arena_copy(&source.arena, text, model_length),
                                         model_length, &decoded, &encoding, &diag);
    source.model = source_file_copy(&source, "m", decoded.data, decoded.length);
    source_add_table(&source, "d", split ? split + 4 : TABLE,
                     split ? length - model_length - 4 : strlen(TABLE));
    if (status == STATUS_OK && model_build(&source, NULL, &model, &diag) == STATUS_OK) {
        understood_text(model, 80, &out);
        table_rows_csv(model, 0, &out);
    } else {
        diag_format(&diag, &out);
    }
    model_free(model);
    source_free(&source);
    text_free(&decoded);
    text_free(&out);
    return 0;
}
