/* Flows that touch a small state fire one at a time, exactly (Gillespie 1977); the rest leap
 * (after Cao, Gillespie and Petzold 2006). A leap's expected counts come from a Runge-Kutta step
 * along the mean, so a linear model's mean is the ODE's. The counts' own scatter then feeds back
 * for half the leap, which makes the variance right to second order too. */
#include "fitsweep/engine/stochastic.h"
#include "fitsweep/model/family/family.h"

#include <math.h>
#include <string.h>

static const double SMALL_STATE = 25;
static const double LARGEST_CHANGE = 0.15; /* of a state, in one leap */
static const double WORTH_LEAPING = 12;    /* events */

double round_at_random(double value, struct random *random)
{
    double whole = floor(value);

    return value == whole ? value : whole + (random_uniform(random) < value - whole);
}

static void fire(struct population *p, const struct flow *flow, double times)
{
    for (size_t k = 0; k < flow->change_count; k++)
        p->states[flow->changes[k].state] += times * flow->changes[k].amount;
}

/* A flow stops when it has nobody left to take. Returns the total rate. */
static double find_rates(struct population *p, double t)
{
    double total = 0;

    p->registers[p->code->time] = t;
    program_run(&p->code->flow_program, p->group->inputs, p->registers);
    for (size_t j = 0; j < p->code->flow_count; j++) {
        const struct flow *flow = &p->code->flows[j];
        double rate = p->registers[flow->rate];

        for (size_t k = 0; k < flow->change_count; k++)
            if (p->states[flow->changes[k].state] + flow->changes[k].amount < 0)
                rate = 0;
        total += rate < 0 ? NAN : (p->rates[j] = rate);
    }
    return total;
}

/* Marks the exact flows, and returns how long the others may leap: 0 if that is not worth it. */
static double plan_leap(struct population *p, double longest)
{
    const struct code *code = p->code;
    double leaping_rate = 0;

    for (size_t i = 0; i < code->state_count; i++)
        p->outflow[i] = p->drift[i] = 0;
    for (size_t j = 0; j < code->flow_count; j++) {
        const struct flow *flow = &code->flows[j];

        p->exact[j] = false;
        for (size_t k = 0; k < flow->change_count; k++)
            p->exact[j] |=
                !flow->changes[k].is_total && p->states[flow->changes[k].state] < SMALL_STATE;
        for (size_t k = 0; k < flow->change_count && !p->exact[j]; k++) {
            double change = flow->changes[k].is_total ? 0 : p->rates[j] * flow->changes[k].amount;

            p->drift[flow->changes[k].state] += change;
            p->outflow[flow->changes[k].state] -= change < 0 ? change : 0;
        }
        leaping_rate += p->exact[j] ? 0 : p->rates[j];
    }
    for (size_t i = 0; i < code->state_count && leaping_rate > 0; i++) {
        double pace = p->outflow[i] > p->drift[i] ? p->outflow[i] : p->drift[i];

        if (pace * longest > LARGEST_CHANGE * p->states[i])
            longest = LARGEST_CHANGE * p->states[i] / pace;
    }
    return leaping_rate * longest > WORTH_LEAPING ? longest : 0;
}

static void fire_one(struct population *p, double total, bool only_exact)
{
    double chosen = total * random_uniform(&p->random);

    for (size_t j = 0; j < p->code->flow_count; j++) {
        if ((only_exact && !p->exact[j]) || (chosen -= p->rates[j]) >= 0)
            continue;
        fire(p, &p->code->flows[j], 1);
        break;
    }
    p->hazard = -log(random_uniform(&p->random));
}

static void move_from_saved(struct population *p, const double *amounts, double share)
{
    memcpy(p->states, p->saved, p->code->state_count * sizeof *p->states);
    for (size_t j = 0; j < p->code->flow_count; j++)
        if (!p->exact[j])
            fire(p, &p->code->flows[j], share * amounts[j]);
}

/* Fills `expected` for a step from the saved states, and returns the exact flows' share of it. */
static double integrate(struct population *p, double step)
{
    static const double nodes[] = {0, 0.5, 0.5, 1},
                        weights[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    double hazard = 0;

    memset(p->expected, 0, p->code->flow_count * sizeof *p->expected);
    for (int stage = 0; stage < 4; stage++) {
        move_from_saved(p, p->rates, nodes[stage] * step);
        if (!isfinite(find_rates(p, p->t + nodes[stage] * step)))
            return NAN;
        for (size_t j = 0; j < p->code->flow_count; j++) {
            p->expected[j] += weights[stage] * step * p->rates[j];
            hazard += p->exact[j] ? weights[stage] * step * p->rates[j] : 0;
        }
    }
    return hazard;
}

/* Shortens the step to where the next exact event falls, if it falls within it. */
static double find_event(struct population *p, double *step)
{
    double hazard = integrate(p, *step), lo = 0, below = 0, hi = *step, above = hazard;

    for (int i = 0; i < 8 && above >= p->hazard && fabs(hazard - p->hazard) > 1e-3 * p->hazard;
         i++) {
        *step = lo + (hi - lo) * (p->hazard - below) / (above - below);
        hazard = integrate(p, *step);
        *(hazard < p->hazard ? &lo : &hi) = *step;
        *(hazard < p->hazard ? &below : &above) = hazard;
    }
    return above >= p->hazard ? p->hazard : hazard;
}

/* False if the draws would empty a state, which is all but impossible. */
static bool draw_leap(struct population *p, double step)
{
    size_t flows = p->code->flow_count;

    move_from_saved(p, p->expected, 0.5);
    find_rates(p, p->t + step / 2);
    memcpy(p->midway, p->rates, flows * sizeof *p->midway);
    for (size_t j = 0; j < flows; j++) {
        p->fired[j] = p->exact[j] ? 0
                                  : family_draw(&family_poisson,
                                                (struct prediction){p->expected[j], 0}, &p->random);
        if (!p->exact[j])
            fire(p, &p->code->flows[j], p->fired[j] - p->expected[j]);
    }
    bool valid = isfinite(find_rates(p, p->t + step / 2));
    for (size_t j = 0; j < flows && valid; j++)
        if (!p->exact[j])
            p->fired[j] =
                fmax(0, p->fired[j] +
                            round_at_random((p->rates[j] - p->midway[j]) * step / 2, &p->random));
    move_from_saved(p, p->fired, 1);
    for (size_t i = 0; i < p->code->state_count; i++)
        valid &= p->states[i] >= 0;
    return valid;
}

static enum failure leap(struct population *p, double step, double stop, bool any_leaping)
{
    memcpy(p->saved, p->states, p->code->state_count * sizeof *p->saved);
    double hazard = find_event(p, &step);
    if (isnan(hazard))
        return FAILURE_OUT_OF_RANGE;
    move_from_saved(p, p->expected, 0);
    for (int tries = 0; any_leaping && !draw_leap(p, step); tries++)
        if (tries == 100)
            return FAILURE_OUT_OF_RANGE;
    p->t = step >= stop - p->t ? stop : p->t + step;
    p->hazard -= hazard;
    if (p->hazard <= 0) {
        double total = 0;

        find_rates(p, p->t);
        for (size_t j = 0; j < p->code->flow_count; j++)
            total += p->exact[j] ? p->rates[j] : 0;
        fire_one(p, total, true);
    }
    return FAILURE_NONE;
}

enum failure population_step(struct population *p, double stop)
{
    double total = find_rates(p, p->t), left = stop - p->t;
    double longest = p->code->reads_time ? fmin(left, p->longest) : left;

    if (!(total < 1e300))
        return isnan(total) ? FAILURE_OUT_OF_RANGE : FAILURE_BLOW_UP;
    double step =
        total * longest > WORTH_LEAPING && !p->code->event_count ? plan_leap(p, longest) : 0;
    if (step > 0)
        return leap(p, step, stop, true);
    if (p->code->reads_time) {
        for (size_t j = 0; j < p->code->flow_count; j++)
            p->exact[j] = true;
        return leap(p, longest, stop, false);
    }
    if (total * left < p->hazard) {
        p->hazard -= total * left;
        p->t = stop;
    } else {
        p->t = fmin(p->t + p->hazard / total, stop);
        fire_one(p, total, false);
    }
    return FAILURE_NONE;
}
