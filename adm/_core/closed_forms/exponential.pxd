# The exponential law. With y = B/strength the damage is e^−A·∫exp(y·τ(t)) dt, so the y that fails
# at a given point of a test depends on nothing but A, and the critical strength is B/y.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from adm._core.math.elementary cimport scalar_rough_log, vexp, vlog, vmax, vmin, where
from adm._core.math.lanes cimport LANES, Lanes

cdef struct Points:
    # The stresses reached on the first ramp and on the reload, and the time held between them.
    Lanes first, again, held, rate


cdef inline void solve_exponential(const Points* at, double a, double* log_y,
                                   double* speed) noexcept nogil:
    """Also −d(log y)/dt. The log of the integral is convex in y, so Newton's method is safe."""
    cdef Lanes y, top
    cdef int i
    cdef int64_t far
    cdef double first, again, ramps, integral, slope, step, inverse
    for i in range(LANES):
        top[i] = vmax(at.first[i], at.again[i])
        # The first guess is the y at which either the hold or the reload would break it alone.
        inverse = 1 / (at.rate[i] * vmax(a, 1))
        first = (a - scalar_rough_log(at.held[i] + at.first[i] * inverse)) / at.first[i]
        again = (a - scalar_rough_log(at.again[i] * inverse + 1e-100)) / (at.again[i] + 1e-100)
        y[i] = vmax(vmin(first, again), 1e-4 / top[i])
    for _ in range(30):
        far = 0
        for i in range(LANES):
            # One of the two ramps reaches the top.
            step = vexp(-y[i] * fabs(at.first[i] - at.again[i]))
            first = where(at.first[i] < top[i], step, 1)
            again = where(at.first[i] < top[i], 1, step)
            inverse = 1 / (y[i] * at.rate[i])
            ramps = (first + again - 2 * vexp(-y[i] * top[i])) * inverse
            integral = ramps + at.held[i] * first
            slope = (at.first[i] * first + at.again[i] * again - ramps * at.rate[i]) * inverse
            slope = 1 / vmax(slope + at.held[i] * at.first[i] * first, 1e-300)
            step = vmax(y[i] - (vlog(integral) + y[i] * top[i] - a) * integral * slope,
                        1e-4 / top[i]) - y[i]
            y[i] += step
            far += fabs(step) * top[i] > 2e-5
            speed[i] = where(at.again[i] > 0, again, first) * slope
        if not far:
            break
    for i in range(LANES):  # at the least y, every specimen has failed
        log_y[i] = where(y[i] * top[i] > 1.0001e-4, vlog(y[i]), -700)
        speed[i] = where(y[i] * top[i] > 1.0001e-4, speed[i] / y[i], 0)
