/* course.h: where each lane of a solve is heading. Shared by integrate.c, which steps from one stop
 * to the next, and stops.c, which does what happens at a stop. */
#ifndef FITSWEEP_ENGINE_LANES_COURSE_H
#define FITSWEEP_ENGINE_LANES_COURSE_H

#include "fitsweep/engine/lanes/block.h"

struct course {
    union lanes proposal;       /* for the next step */
    union lanes longest;        /* step allowed */
    union lanes stop;           /* the next breakpoint or jump, or the end */
    union lanes wanted;         /* the next time at which outputs are due */
    union flags slot;           /* that time's number */
    union lanes stopped_at;     /* the attempt at which the lane last reached a stop */
    union lanes allowance;      /* the attempt at which its budget runs out */
    union flags arrived, sized; /* at a stop now; `floor` has been chosen */
    double end, attempts;
    double shortest;   /* a step this short is taken whatever its error, to get across a switch */
    double first_step; /* as a share of the fastest state's time scale */
    bool implicit;
};

#define course_begin LANE_NAME(course_begin)
#define course_arrive LANE_NAME(course_arrive)
#define course_fail LANE_NAME(course_fail)

void course_begin(struct block *block, struct course *course);
/* For the lanes that have `arrived`: jumps, outputs, and then the next stop or the end. */
void course_arrive(struct block *block, struct course *course);
void course_fail(struct block *block, int v, mask lanes, enum failure failure);

/* Lanes mostly want the same few times, so outputs are written a time at a time: this gives the
 * earliest that one of the `due` lanes wants. */
INLINE size_t course_first_slot(const struct course *course, int v, mask due)
{
    return (size_t)mask_least((course->slot.v[v] & due) | (~due & INT64_MAX));
}

/* A state that is below zero by no more than the solver's own error is zero. */
INLINE void course_store(const struct block *block, int v, vec *output, mask lanes, vec y)
{
    y = pick((y < 0) & (y > -100 * block->tolerance * block->floor.v[v]), splat(0), y);
    *output = pick(lanes, y, *output);
}

#endif
