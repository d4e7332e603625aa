/* tails.h: tail chances that stay right for millions of rows, where GSL's series give out. */
#ifndef FITSWEEP_INFER_ESTIMATES_TAILS_H
#define FITSWEEP_INFER_ESTIMATES_TAILS_H

/* Of a gamma variable with that shape and a scale of 1 exceeding `x`. */
double gamma_upper_tail(double shape, double x);
/* Of a beta variable lying below `x`. */
double beta_lower_tail(double a, double b, double x);

#endif
