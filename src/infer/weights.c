#include "fitsweep/infer/weights.h"

#include <math.h>

double weights_fill(const struct samples *samples, const struct summit *summit, double *weights)
{
    double largest = -INFINITY, sum = 0, squares = 0;

    for (size_t i = 0; i < samples->count; i++) {
        const struct sample *sample = samples_at(samples, i);

        weights[i] = -sample_rise(sample, summit) - sample->log_density;
        if (weights[i] > largest)
            largest = weights[i];
    }
    for (size_t i = 0; i < samples->count; i++) {
        weights[i] = weights[i] - largest > -700 ? exp(weights[i] - largest) : 0;
        sum += weights[i];
    }
    for (size_t i = 0; i < samples->count && sum > 0; i++) {
        weights[i] /= sum;
        squares += weights[i] * weights[i];
    }
    return sum > 0 ? 1 / squares : 0;
}
