#include "fitsweep/infer/sampling/effort.h"

#include "fitsweep/base/number.h"
#include "fitsweep/infer/sampling/samples.h"

#include <math.h>

enum { RANKS = 128, LESSONS_TO_SETTLE = 8192, LESSONS_A_CHUNK_AFTERWARDS = 32 };

static size_t bin_of(const struct effort_points *points, size_t i, size_t j)
{
    double lo = points->box->lo[j], hi = points->box->hi[j];
    double place = (points->u[i * points->d + j] - lo) / (hi - lo) * EFFORT_BINS;

    return place > 0 ? (size_t)(place < EFFORT_BINS ? place : EFFORT_BINS - 1) : 0;
}

static float excess(const struct effort_model *model, const struct effort_points *points, size_t i)
{
    float sum = 0;

    for (size_t j = 0; j < points->d; j++)
        sum += model->terms[j][bin_of(points, i, j)];
    return sum;
}

void effort_order(const struct effort_model *model, const struct effort_points *points,
                  size_t *order)
{
    const float ranks_per_unit = 32;
    size_t starts[RANKS + 1] = {0};
    unsigned char ranks[CHUNK_SAMPLES];

    for (size_t i = 0; i < points->count; i++) {
        float rank = RANKS / 2.0F - ranks_per_unit * excess(model, points, i);

        ranks[i] = (unsigned char)(rank > 0 ? (rank < RANKS ? rank : RANKS - 1) : 0);
        starts[ranks[i] + 1]++;
    }
    for (size_t rank = 0; rank < RANKS; rank++)
        starts[rank + 1] += starts[rank];
    for (size_t i = 0; i < points->count; i++)
        order[starts[ranks[i]]++] = i;
}

void effort_learn(struct effort_model *model, const struct effort_points *points,
                  const struct outcome *outcomes)
{
    size_t count = model->lessons < LESSONS_TO_SETTLE
                       ? points->count
                       : size_min(points->count, LESSONS_A_CHUNK_AFTERWARDS);

    for (size_t i = 0; i < count; i++) {
        float wanted = logf(1 + outcomes[i].steps), seen = (float)++model->lessons;
        float rate = fmaxf(2 * EFFORT_BINS / (seen + 4 * EFFORT_BINS * (float)points->d), 0.002F);

        model->mean += (wanted - model->mean) / seen;
        float miss = wanted - model->mean - excess(model, points, i);
        for (size_t j = 0; j < points->d; j++)
            model->terms[j][bin_of(points, i, j)] += rate * miss;
    }
}
