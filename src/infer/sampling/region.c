#include "fitsweep/infer/sampling/region.h"

#include "fitsweep/base/number.h"

#include <math.h>
#include <string.h>

/* A share this far below the largest, in logarithm, cannot change the sum. */
static const double NEGLIGIBLE = 25;

bool region_add(struct region *region, struct arena *arena, size_t d, struct component component)
{
    struct component copy = {component.weight, ARENA_NEW(arena, double, d),
                             ARENA_NEW(arena, double, d *d)};

    if (!ARENA_PUSH(arena, region->components, region->component_count, copy))
        return false;
    memcpy(copy.centre, component.centre, d * sizeof *copy.centre);
    memcpy(copy.factor, component.factor, d * d * sizeof *copy.factor);
    return true;
}

bool region_copy(struct region *copy, struct arena *arena, size_t d, const struct region *region)
{
    *copy = (struct region){.box = box_new(arena, d, &region->box)};
    for (size_t k = 0; k < region->component_count; k++)
        if (!region_add(copy, arena, d, region->components[k]))
            return false;
    return !arena->failed;
}

static size_t packed_size(size_t d)
{
    return d * (d + 1) / 2;
}

static void invert_packed(const double *factor, size_t d, double *inverse)
{
    for (size_t i = 0; i < d; i++) {
        for (size_t j = 0; j <= i; j++) {
            double sum = i == j;

            for (size_t k = j; k < i; k++)
                sum -= factor[i * d + k] * inverse[packed_size(k) + j];
            inverse[packed_size(i) + j] = sum / factor[i * d + i];
        }
    }
}

bool density_init(struct density *density, struct arena *arena, const struct model *model,
                  const struct region *region)
{
    size_t d = model->parameter_count, count = region->component_count;
    double total = 0;

    *density = (struct density){
        .model = model,
        .region = region,
        .search = box_new(arena, d, NULL),
        .cumulative = ARENA_NEW(arena, double, count),
        .log_peak = ARENA_NEW(arena, double, count),
        .inverse = ARENA_NEW(arena, double, count *packed_size(d)),
    };
    if (arena->failed)
        return false;
    box_to_search(model, &region->box, &density->search);
    for (size_t k = 0; k < count; k++) {
        const struct component *component = &region->components[k];

        density->cumulative[k] = total += component->weight;
        density->log_peak[k] = log(component->weight);
        for (size_t j = 0; j < d; j++)
            density->log_peak[k] -= log(sqrt(2 * M_PI) * component->factor[j * d + j]);
        invert_packed(component->factor, d, density->inverse + k * packed_size(d));
    }
    density->log_uniform = log1p(-total);
    for (size_t j = 0; j < d; j++)
        density->log_uniform -= log(density->search.hi[j] - density->search.lo[j]);
    return true;
}

static bool draw_component(const struct density *density, const struct component *component,
                           struct random *random, double *u)
{
    size_t d = density->model->parameter_count;
    double normal[ROOM(d)];

    for (size_t i = 0; i < d; i++) {
        normal[i] = random_normal(random);
        u[i] = component->centre[i];
        for (size_t j = 0; j <= i; j++)
            u[i] += component->factor[i * d + j] * normal[j];
        if (!(u[i] >= density->search.lo[i] && u[i] <= density->search.hi[i]))
            return false;
    }
    return true;
}

void density_draw(const struct density *density, struct random *random, double *u)
{
    const struct region *region = density->region;

    while (region->component_count) {
        size_t k =
            numbers_rank(density->cumulative, region->component_count, random_uniform(random));

        if (k == region->component_count)
            break;
        if (draw_component(density, &region->components[k], random, u))
            return;
    }
    for (size_t j = 0; j < density->model->parameter_count; j++)
        u[j] = density->search.lo[j] +
               (density->search.hi[j] - density->search.lo[j]) * random_uniform(random);
}

double density_share(const struct density *density, size_t component, const double *u, double floor)
{
    size_t d = density->model->parameter_count;
    const double *row = density->inverse + component * packed_size(d);
    const double *centre = density->region->components[component].centre;
    double offset[ROOM(d)], share = density->log_peak[component];

    for (size_t i = 0; i < d; row += ++i) {
        double z = 0;

        offset[i] = u[i] - centre[i];
        for (size_t j = 0; j <= i; j++)
            z += row[j] * offset[j];
        share -= z * z / 2;
        if (share < floor)
            return -INFINITY;
    }
    return share;
}

double density_log(const struct density *density, const double *u)
{
    const struct model *model = density->model;
    double largest = density->log_uniform, sum = 1;

    for (size_t k = 0; k < density->region->component_count; k++) {
        double share = density_share(density, k, u, largest - NEGLIGIBLE);

        if (share > largest) {
            sum = sum * exp(largest - share) + 1;
            largest = share;
        } else if (share > -INFINITY) {
            sum += exp(share - largest);
        }
    }
    if (sum > 1)
        largest += log(sum);
    for (size_t j = 0; j < model->parameter_count; j++)
        if (model->parameters[j].log)
            largest -= u[j];
    return largest;
}
