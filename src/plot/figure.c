#include "fitsweep/plot/figure.h"

const struct contour *contour_at(size_t index)
{
    static const struct contour contours[CONTOURS] = {{0.68, "68%", ROLE_CLOUD_DENSE},
                                                      {0.95, "95%", ROLE_CLOUD},
                                                      {0.997, "99.7%", ROLE_BAND_OUTER}};

    return &contours[index];
}

double surface_at(const struct layer *layer, double across, double up)
{
    double x = clamp(across * SURFACE_SIDE - 0.5, 0, SURFACE_SIDE - 1.001),
           y = clamp(up * SURFACE_SIDE - 0.5, 0, SURFACE_SIDE - 1.001);
    const double *below = layer->y + (size_t)y * SURFACE_SIDE + (size_t)x,
                 *above = below + SURFACE_SIDE;
    double right = x - (double)(size_t)x, high = y - (double)(size_t)y;

    return (1 - high) * ((1 - right) * below[0] + right * below[1]) +
           high * ((1 - right) * above[0] + right * above[1]);
}
