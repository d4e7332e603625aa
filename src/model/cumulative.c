#include "fitsweep/model/cumulative.h"
#include "fitsweep/base/hash.h"

#include <math.h>

const char *weekday_name(int day)
{
    static const char *const names[7] = {"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"};

    return names[day];
}

int weekday_of(const struct model *model, double time)
{
    double day = fmod(floor(model->origin + time + 1e-9) + 3, 7); /* 1970 began on a Thursday */

    return (int)(day < 0 ? day + 7 : day);
}

bool cumulative_reports_at(const struct model *model, double time)
{
    return model->cumulative->weekdays == EVERY_DAY ||
           (model->cumulative->weekdays >> weekday_of(model, time) & 1);
}

bool cumulative_is_noisy(const struct cumulative *c)
{
    return c->same_day < 1 || c->weekdays != EVERY_DAY;
}

bool model_needs_chains(const struct model *model)
{
    return model->cumulative && model->cumulative->wants_chi2;
}

uint64_t cumulative_digest(const struct model *model)
{
    const struct cumulative *c = model->cumulative;
    double settings[] = {
        c->same_day,  c->release,     c->before,
        c->weekdays,  c->simulations, c->refits,
        c->least_dof, c->wants_chi2,  c->weekdays == EVERY_DAY ? 0 : model->origin};

    return hash_bytes(settings, sizeof settings, 0);
}
