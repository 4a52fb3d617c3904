# Work is done on blocks of LANES numbers, one specimen or point in each lane, in loops simple
# enough for the compiler to vectorise. Blocks never depend on the thread count.

from libc.stdint cimport uintptr_t

from adm._core.math.elementary cimport clip, exprel_small, vmax, where

cdef enum:
    LANES = 32  # also in blockmath.h and adm._core.arrays

cdef extern from "blockmath.h" nogil:
    ctypedef double Lanes "adm_lanes"[32]
    Lanes* align "adm_align" (void* memory)
    void exp_block "adm_exp_block" (const double* x, double* out)
    void log_block "adm_log_block" (const double* x, double* out)
    void rough_exp "adm_rough_exp_block" (const double* x, double* out)  # to 2e-7
    void rough_log "adm_rough_log_block" (const double* x, double* out)
    void invert_block "adm_invert_block" (const double* x, double* out)
    double lane_sum "adm_lane_sum" (double* values)
    void prefetch_block "adm_prefetch_block" (uintptr_t address)

cdef extern from "vecmath.h" nogil:
    void add_scaled "adm_add_scaled" (double* total, const double* values, double weight)


cdef inline void fill(double* out, double value) noexcept nogil:
    cdef int i
    for i in range(LANES):
        out[i] = value


cdef inline void exp_within(double tolerance, const double* x, double* out) noexcept nogil:
    """The cheaper exp, if it is well within the tolerance."""
    if tolerance > 9e-7:
        rough_exp(x, out)
    else:
        exp_block(x, out)


cdef inline void log_within(double tolerance, const double* x, double* out) noexcept nogil:
    if tolerance > 9e-7:
        rough_log(x, out)
    else:
        log_block(x, out)


cdef inline void saturating_exp_within(double tolerance, const double* x, double bound,
                                       double* out) noexcept nogil:
    cdef int i
    for i in range(LANES):
        out[i] = clip(x[i], -bound, bound)
    exp_within(tolerance, out, out)


cdef inline void saturating_exp(const double* x, double bound, double* out) noexcept nogil:
    saturating_exp_within(0, x, bound, out)


cdef inline void exprel_block(double tolerance, const double* x, double* out) noexcept nogil:
    """(1 − e⁻ˣ)/x for x ≥ 0, up to 1e300."""
    cdef Lanes decay, inverse
    cdef int i
    for i in range(LANES):
        decay[i] = -x[i]
        inverse[i] = vmax(x[i], 0.25)
    exp_within(tolerance, decay, decay)
    invert_block(inverse, inverse)
    for i in range(LANES):
        out[i] = where(x[i] < 0.35, exprel_small(-clip(x[i], 1e-30, 0.35)),
                       (1 - decay[i]) * inverse[i])
