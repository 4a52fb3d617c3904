# The least of some rising factors on a load history at which each specimen fails, by bisection.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from adm._core.damage.history cimport History, Progress, follow
from adm._core.damage.ramp cimport set_strength
from adm._core.damage.specimens cimport (
    ROUGH, EffectColumns, SpecimenBlock, has_power_law, load_specimens,
)
from adm._core.math.elementary cimport LOG_ZERO, vmax
from adm._core.math.lanes cimport LANES, Lanes, exp_block, fill

cdef struct Factors:
    const double* values
    int64_t count


cdef inline void count_below(Factors factors, const double* limits, int64_t* out) noexcept nogil:
    cdef int i
    cdef int64_t k
    for i in range(LANES):
        out[i] = 0
    for k in range(factors.count):
        for i in range(LANES):
            out[i] += factors.values[k] < limits[i]


cdef inline void first_failing_block(const EffectColumns* effects, History history, Factors factors,
                                     double end_time, Py_ssize_t first, Py_ssize_t end,
                                     int64_t* out) noexcept nogil:
    cdef SpecimenBlock p
    cdef Progress state
    cdef Lanes flaw, brief, harmless, factor, until
    cdef int64_t low[LANES]
    cdef int64_t high[LANES]
    cdef int64_t likely[LANES]
    cdef int64_t tried[LANES]
    cdef int64_t unsettled
    cdef Py_ssize_t knot
    cdef int i
    cdef double peak = 1e-300
    for knot in range(history.knots):
        peak = vmax(history.stresses[knot], peak)
    load_specimens(&p, effects, first, end, flaw)
    p.tolerance = ROUGH
    set_strength(&p, effects.log_reference)
    # No factor harms that keeps the peak under the threshold. One that lifts it to the
    # short-term strength nearly always breaks the specimen, so the search begins below that.
    exp_block(p.log_strength, brief)
    fill(harmless, 0)
    for i in range(LANES):
        brief[i] /= peak
    if has_power_law(p.family):
        for i in range(LANES):
            harmless[i] = p.sigma0[i] * brief[i]
    count_below(factors, harmless, low)
    count_below(factors, brief, likely)
    for i in range(LANES):
        high[i] = factors.count if first + i < end else low[i]
    state.timed = False
    while True:
        unsettled = 0
        for i in range(LANES):
            tried[i] = (low[i] + (min(high[i], likely[i]) if low[i] <= likely[i] else high[i])) // 2
            factor[i] = factors.values[tried[i]] if low[i] < high[i] else 0
            until[i] = end_time if low[i] < high[i] else 0
            unsettled += low[i] < high[i]
        if not unsettled:
            break
        fill(state.log_damage, LOG_ZERO)
        fill(state.failure_time, INFINITY)
        follow(&p, &history, effects.log_reference, factor, until, &state)
        for i in range(LANES):
            if low[i] < high[i]:
                if state.log_damage[i] >= 0:
                    high[i] = tried[i]
                else:
                    low[i] = tried[i] + 1
    for i in range(min(LANES, end - first)):
        out[first + i] = low[i]
