/* Below the floor, a state is solved only to an absolute tolerance. That is quick, and harmless
 * unless it grows back. A lane in which one does is solved again, with floors that follow it down.
 */
#include "fitsweep/engine/lanes/course.h"

static const real FAINT = (real)0.01; /* of the floor */
static const double LOWEST_FLOOR = 1e-290;
/* A logarithm is only made exact in careful solves: in a sweep, most that are so low are poor fits.
 */
static const double CAREFUL = 1e-8;

void fading_begin(struct block *block, struct course *course, bool follows)
{
    const struct code *code = block->code;

    course->fading_count = block->tolerance <= CAREFUL ? code->fading_count : code->regrowing_count;
    course->follows_fading = follows;
    block->floors = &block->floor;
    block->floor_stride = 0;
    for (size_t k = 0; k < code->fading_count; k++)
        block->fades[k] = (struct fade){{{{0}}}};
}

static enum failure faded(const struct course *course)
{
    return course->began_implicit ? FAILURE_FADED_AND_STIFF : FAILURE_FADED;
}

/* The usual floor stays for what cannot be followed: a state that changes sign, or is being filled
 * again from outside, or is a small difference of large terms and so uses up the steps. */
static void follow(struct block *block, const struct course *course, int v)
{
    mask stuck = course->proposal.v[v] <
                 splat(1e-12) *
                     (vec_abs(block->t.v[v]) + (block->holds_time ? splat(0) : course->span.v[v]));

    stuck |= splat(course->attempts / 0.75) > course->allowance.v[v];
    block->floors = block->own_floors;
    block->floor_stride = 1;
    for (size_t i = 0; i < block->code->state_count; i++)
        block->own_floors[i].v[v] = block->floor.v[v];
    for (size_t k = 0; k < course->fading_count; k++) {
        size_t i = block->code->fading[k];
        struct fade *fade = &block->fades[k];
        vec size = vec_abs(block->y[i].v[v]);

        fade->was_large.v[v] |= size >= FAINT * block->floor.v[v];
        fade->was_above.v[v] |= block->y[i].v[v] > 0;
        fade->was_below.v[v] |= block->y[i].v[v] < 0;
        block->own_floors[i].v[v] =
            pick(fade->was_large.v[v] & (fade->was_above.v[v] ^ fade->was_below.v[v]) & (size > 0) &
                     ~stuck,
                 vec_min(FAINT * size + splat(LOWEST_FLOOR), block->floor.v[v]), block->floor.v[v]);
    }
}

void fading_watch(struct block *block, struct course *course, int v, mask lanes)
{
    const struct code *code = block->code;
    vec floor = block->floor.v[v];
    mask matters = {0};

    if (course->follows_fading) {
        follow(block, course, v);
        return;
    }
    for (size_t k = 0; k < course->fading_count; k++) {
        struct fade *fade = &block->fades[k];
        vec size = vec_abs(block->y[code->fading[k]].v[v]);
        mask large = size >= FAINT * floor;

        fade->fell.v[v] |= lanes & fade->was_large.v[v] & ~large;
        fade->was_large.v[v] |= lanes & large & course->sized.v[v];
        matters |= fade->fell.v[v] & (size > floor);
        if (code->is_logged[k] && block->tolerance <= CAREFUL && !course->settling)
            matters |= fade->fell.v[v];
    }
    lanes_fail(block, v, lanes & matters, faded(course));
}

/* What looks like rest may be a state that is growing back from next to nothing. */
void fading_watch_settled(struct block *block, struct course *course, int v, mask lanes)
{
    mask grows = {0};

    if (course->follows_fading || !any(lanes))
        return;
    fading_watch(block, course, v, lanes);
    for (size_t k = 0; k < block->code->regrowing_count; k++) {
        size_t i = block->code->fading[k];

        grows |= block->fades[k].fell.v[v] & (block->y[i].v[v] * block->slope[i].v[v] > 0);
    }
    lanes_fail(block, v, lanes & grows, faded(course));
}
