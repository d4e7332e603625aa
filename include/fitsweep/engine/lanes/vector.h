/* vector.h: one vocabulary for every instruction set. The files of this folder are compiled once
 * for each, with LANE_SET naming it, and their external names carry that name. */
#ifndef FITSWEEP_ENGINE_LANES_VECTOR_H
#define FITSWEEP_ENGINE_LANES_VECTOR_H

#include "fitsweep/engine/kernel.h"

#include <math.h>
#include <stdint.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#ifndef LANE_SET
#define LANE_SET baseline
#endif
#define LANE_PASTE(name, set) name##_##set
#define LANE_EXPAND(name, set) LANE_PASTE(name, set)
#define LANE_NAME(name) LANE_EXPAND(name, LANE_SET)

#if defined(__AVX512F__)
#define WIDTH 8
#define LIBMVEC(arguments, name) "_ZGVeN8" #arguments "_" #name
#elif defined(__AVX2__)
#define WIDTH 4
#define LIBMVEC(arguments, name) "_ZGVdN4" #arguments "_" #name
#else
#define WIDTH 2
#define LIBMVEC(arguments, name) "_ZGVbN2" #arguments "_" #name
#endif

enum { VECTORS = BLOCK_LANES / WIDTH };

typedef double vec __attribute__((vector_size(8 * WIDTH)));
typedef int64_t mask __attribute__((vector_size(8 * WIDTH))); /* all ones or all zeros a lane */
typedef uint64_t vec_bits __attribute__((vector_size(8 * WIDTH)));

/* One number for each lane of a block. */
union lanes {
    vec v[VECTORS];
    double at[BLOCK_LANES];
};

union flags {
    mask v[VECTORS];
    int64_t at[BLOCK_LANES];
};

#define INLINE static inline __attribute__((always_inline))
/* Over the vectors in use; needs `vectors` in scope. */
#define EACH_VECTOR(v)                                                                             \
    _Pragma("GCC unroll 4") for (int(v) = 0; (v) < VECTORS && (v) < vectors; (v)++)

INLINE vec splat(double value)
{
    return value - (vec){0};
}

/* a b + c. Compilers are told to fuse nothing else: they would treat the copies of a loop
 * differently, and a lane's result would depend on how full its block is. */
INLINE vec mul_add(vec a, vec b, vec c)
{
#if defined(__AVX512F__)
    return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
    return _mm256_fmadd_pd(a, b, c);
#else
    return a * b + c;
#endif
}

INLINE vec pick(mask test, vec yes, vec no)
{
    return (vec)((test & (mask)yes) | (~test & (mask)no));
}

INLINE bool any(mask test)
{
#if defined(__AVX512F__)
    return _mm512_movepi64_mask((__m512i)test) != 0;
#elif defined(__AVX2__)
    return _mm256_movemask_pd((__m256d)test) != 0;
#else
    return (test[0] | test[1]) != 0;
#endif
}

INLINE int64_t mask_least(mask numbers)
{
#if defined(__AVX512F__)
    return _mm512_reduce_min_epi64((__m512i)numbers);
#else
    int64_t least = numbers[0];

    for (int i = 1; i < WIDTH; i++)
        least = numbers[i] < least ? numbers[i] : least;
    return least;
#endif
}

INLINE vec vec_abs(vec x)
{
    return (vec)((mask)x & INT64_MAX);
}

/* These two give `b` if either is NaN. */
INLINE vec vec_min(vec a, vec b)
{
#if defined(__AVX512F__)
    return _mm512_min_pd(a, b);
#elif defined(__AVX2__)
    return _mm256_min_pd(a, b);
#else
    return pick(a < b, a, b);
#endif
}

INLINE vec vec_max(vec a, vec b)
{
#if defined(__AVX512F__)
    return _mm512_max_pd(a, b);
#elif defined(__AVX2__)
    return _mm256_max_pd(a, b);
#else
    return pick(a > b, a, b);
#endif
}

INLINE mask vec_is_finite(vec x)
{
    return vec_abs(x) < INFINITY;
}

INLINE vec vec_each(double (*function)(double), vec x)
{
    for (int i = 0; i < WIDTH; i++)
        x[i] = function(x[i]);
    return x;
}

#if defined(__x86_64__) && defined(__GLIBC__)
vec vec_exp(vec x) __asm__(LIBMVEC(v, exp));
vec vec_log(vec x) __asm__(LIBMVEC(v, log));
vec vec_sin(vec x) __asm__(LIBMVEC(v, sin));
vec vec_cos(vec x) __asm__(LIBMVEC(v, cos));
vec vec_pow(vec x, vec y) __asm__(LIBMVEC(vv, pow));
#else
#define vec_exp(x) vec_each(exp, (x))
#define vec_log(x) vec_each(log, (x))
#define vec_sin(x) vec_each(sin, (x))
#define vec_cos(x) vec_each(cos, (x))

INLINE vec vec_pow(vec x, vec y)
{
    for (int i = 0; i < WIDTH; i++)
        x[i] = pow(x[i], y[i]);
    return x;
}
#endif

#endif
