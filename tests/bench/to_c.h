/* to_c.h: a model's programs as C, compiled by the system's compiler and loaded. */
#ifndef TESTS_BENCH_TO_C_H
#define TESTS_BENCH_TO_C_H

#include "fitsweep/model/model.h"

typedef void compiled_program(double *registers, const struct input *inputs);

struct compiled {
    compiled_program *setup, *segment, *rates, *jacobian, *events;
    compiled_program **observations;
};

/* Works in `folder`, and exits on a failure. It stays loaded. */
struct compiled compile_to_c(const struct model *model, struct arena *arena, const char *folder);

#endif
