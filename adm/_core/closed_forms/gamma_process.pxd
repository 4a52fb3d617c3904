# The gamma process's ∫g(d(ℓ)) dℓ over bands of stress, in each of which the time d spent above ℓ is
# linear in ℓ. g is a power of d between its breaks.

from adm._core.math.elementary cimport (
    clip, exprel_negative, vexp, vlog, vlog1p, vmax, vmin, where,
)
from adm._core.math.lanes cimport LANES, Lanes

cdef struct Bands:
    Lanes high, low, at_high, at_low


cdef inline void add_power(const Bands* bands, double threshold, double exponent, double log_scale,
                           double start, double end, double* total) noexcept nogil:
    """Add the part of each band that is above the threshold, and has d from `start` to `end`."""
    cdef Lanes width, last, fall
    cdef int i
    cdef double whole, rise, first, inside, log_fall, any_width = 0
    for i in range(LANES):
        whole = bands.high[i] - bands.low[i]
        width[i] = clip(bands.high[i] - threshold, 0, whole)
        rise = (bands.at_low[i] - bands.at_high[i]) * width[i] / (whole + 1e-300)
        first, last[i] = vmax(bands.at_high[i], start), vmin(bands.at_high[i] + rise, end)
        # The rise itself keeps its digits when d hardly changes.
        inside = rise - (first - bands.at_high[i]) - vmax(bands.at_high[i] + rise - end, 0)
        whole = where((bands.at_high[i] > start) & (bands.at_high[i] <= end), 1, 0)
        width[i] *= where(rise > 0, vmax(inside, 0) / (rise + 1e-300), whole)
        fall[i] = clip(inside / (last[i] + 1e-300), 1e-30, 1 - 1e-16)
    for i in range(LANES):
        if width[i] > 0:
            any_width = 1
    for i in range(LANES if any_width else 0):
        log_fall = -vlog1p(-fall[i])
        total[i] += (width[i] * vexp(vmin(log_scale + exponent * vlog(last[i] + 1e-300), 300))
                     * exprel_negative((exponent + 1) * log_fall) * log_fall / fall[i])


cdef inline void chebyshev(const double* coefficients, int count, const double* x,
                           double* out) noexcept nogil:
    """Clenshaw's recurrence."""
    cdef Lanes later
    cdef int i, n
    cdef double last
    for i in range(LANES):
        out[i], later[i] = 0, 0
    for n in range(count - 1, -1, -1):
        for i in range(LANES):
            last = out[i]
            out[i] = coefficients[n] + (2 if n else 1) * x[i] * last - later[i]
            later[i] = last
