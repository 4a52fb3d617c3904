# The power law with no threshold. The reference ramp, of rate K, fixes a; so a specimen fails under
# any load just when (b + 1)·K·∫τᵇ dt reaches S^(b+1), where S is its strength.

from libc.math cimport fabs
from libc.string cimport memcpy

from adm._core.damage.critical cimport HOLD, RAMP, RELOAD, Critical, TestPoint
from adm._core.math.elementary cimport (
    clip, scalar_rough_exp, scalar_rough_log, vexp, vlog, vmax, vmin, where,
)
from adm._core.math.lanes cimport LANES, Lanes


cdef inline void power_point(const double* b, const TestPoint* point, Critical* out) noexcept nogil:
    """The ratios are left as their logs. Each phase's work is in units of the first ramp's."""
    cdef Critical found
    cdef Lanes power, log_again, again
    cdef int i
    cdef double first, held, total, inverse, log_slowness = point.log_slowness
    cdef double log_reload = vlog(point.reload_ratio), hold = point.duration / point.ramp_time
    cdef double on_ramp = point.phase == RAMP, on_hold = point.phase == HOLD
    cdef double on_reload = point.phase == RELOAD
    for i in range(LANES):
        power[i] = b[i] + 1
    for i in range(LANES):
        log_again[i] = on_reload * power[i] * log_reload
        again[i] = scalar_rough_exp(-vmin(fabs(log_again[i]), 300))
    for i in range(LANES):
        # All are divided by the greater ramp's work, which could overflow.
        first = where(log_again[i] > 0, again[i], 1)
        again[i] = on_reload * where(log_again[i] > 0, 1, again[i])
        held = (1 - on_ramp) * first * power[i] * hold
        total = first + held + again[i]
        inverse = 1 / (total * power[i])
        found.ratio[i] = log_slowness + vmax(log_again[i], 0) + scalar_rough_log(total)
        found.ratio[i] *= -inverse * total
        found.by_stress[i] = held * inverse
        found.by_slowness[i] = (held - total) * inverse
        found.pace[i] = on_ramp + (on_hold * held + again[i] * power[i]) * inverse
    memcpy(out, &found, sizeof(Critical))


cdef inline void time_at_peak(const double* b, const double* times, const double* stresses,
                              Py_ssize_t knots, double until, double peak,
                              double* out) noexcept nogil:
    """∫(τ/peak)ᵇ dt up to `until`, under constant pieces."""
    cdef Py_ssize_t knot
    cdef int i
    cdef double duration, log_ratio
    cdef Lanes total
    for i in range(LANES):
        total[i] = 1e-300
    for knot in range(knots - 1):
        duration = min(times[knot + 1], until) - times[knot]
        if duration > 0 and stresses[knot] > 0:
            log_ratio = vlog(stresses[knot] / peak)
            for i in range(LANES):
                total[i] += duration * vexp(clip(b[i] * log_ratio, -600, 0))
    for i in range(LANES):
        out[i] = total[i]
