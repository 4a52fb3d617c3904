# Elementary functions of one number. Those of vecmath.h have no branches, so a loop over lanes
# that calls them still vectorises, which one that calls the C library's does not.

from libc.math cimport expm1, log
from libc.stdint cimport uint64_t

cdef extern from "vecmath.h" nogil:
    double vmin "adm_min" (double x, double bound)
    double vmax "adm_max" (double x, double bound)
    double clip "adm_clip" (double x, double low, double high)
    double where "adm_where" (bint condition, double yes, double no)
    double multiply_add "adm_multiply_add" (double x, double y, double z)
    double vexp "adm_exp" (double x)
    double exp_unbounded "adm_exp_unbounded" (double x)
    double vlog "adm_log" (double x)
    double scalar_rough_exp "adm_rough_exp" (double x)  # to 2e-7
    double scalar_rough_log "adm_rough_log" (double x)
    double vlog1p "adm_log1p" (double x)
    double exprel_small "adm_exprel_small" (double x)
    double exprel_negative "adm_exprel_negative" (double x)
    double log_exprel "adm_log_exprel" (double x)
    double log_add "adm_log_add" (double x, double y)
    double uniform "adm_uniform" (uint64_t key, uint64_t counter)

cdef extern from *:
    # Stands for log 0, so that sums and differences of logs stay numbers.
    const double LOG_ZERO "(-1e100)"


cdef inline double log_softplus(double x) noexcept nogil:
    """log log(1 + eˣ)"""
    return where(x < -40, x, vlog(log_add(x, 0)))


cdef inline double log_or_zero(double x) noexcept nogil:
    return log(x) if x > 0 else LOG_ZERO


cdef inline double log_difference(double larger, double smaller) noexcept nogil:
    return larger + log_or_zero(-expm1(smaller - larger))
