#include "fitsweep/engine/kernel.h"

#include <string.h>

extern const struct kernel kernel_baseline, kernel_avx2, kernel_avx512;

const struct kernel *kernel_at(size_t index)
{
    const struct kernel *usable[3];
    size_t count = 0;

#ifdef __x86_64__
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        usable[count++] = &kernel_avx512;
    if (avx2)
        usable[count++] = &kernel_avx2;
#endif
    usable[count++] = &kernel_baseline;
    return index < count ? usable[index] : NULL;
}

enum status kernel_find(const char *name, const struct kernel **kernel, struct diag *diag)
{
    struct text names = {0};

    for (size_t i = 0; (*kernel = kernel_at(i)); i++)
        if (!name || strcmp((*kernel)->name, name) == 0)
            return STATUS_OK;
    for (size_t i = 0; kernel_at(i); i++)
        text_printf(&names, "%s%s", i ? ", " : "", kernel_at(i)->name);
    diag_set(diag, "this processor has no instruction set '%s'", name);
    diag_hint(diag, "it can run: %s", text_string(&names));
    text_free(&names);
    return STATUS_USAGE;
}
