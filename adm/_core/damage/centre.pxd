# The central specimen, whose latent effects all sit at their means.
#
# An exponent that varies very widely splits the population into two halves, one at each of its
# saturated values. The centre is then the mean over a specimen from each half.

from libc.math cimport NAN, fabs

from adm._core.damage.ramp cimport bounded_log_time, set_strength
from adm._core.damage.specimens cimport (
    EXACT, MAX_EFFECTS, SpecimenBlock, effect_count, has_power_law, set_latent,
)
from adm._core.math.elementary cimport clip
from adm._core.math.lanes cimport LANES, Lanes, fill

cdef extern from *:
    const double WIDEST "3.0"  # an effect whose log varies more is far beyond the first order

cdef struct Centre:
    int family
    double log_reference, log_rate
    Lanes latent[MAX_EFFECTS]
    Lanes split[MAX_EFFECTS]  # how far each half lies from the mean: 0 unless the effect is wide


cdef inline bint is_exponent(int family, int effect) noexcept nogil:
    return effect == 1 or effect == (3 if has_power_law(family) else 0)


cdef inline void central_log_time(const Centre* centre, double* mean,
                                  double* variance) noexcept nogil:
    """The mean and variance of log T over the halves."""
    cdef Lanes latent[MAX_EFFECTS]
    cdef Lanes log_time[4]
    cdef SpecimenBlock p
    cdef int i, k, corner, corners = 1, effects = effect_count(centre.family)
    cdef double sign
    for k in range(effects):
        for i in range(LANES):
            if centre.split[k][i] > 0:
                corners = 4
    for corner in range(corners):
        for k in range(effects):
            sign = 1 if corner >> (k == 1) & 1 else -1
            for i in range(LANES):
                latent[k][i] = centre.latent[k][i] + sign * centre.split[k][i]
        set_latent(&p, centre.family, latent, EXACT)
        set_strength(&p, centre.log_reference)
        bounded_log_time(&p, centre.log_reference, centre.log_rate, log_time[corner])
    fill(mean, 0)
    fill(variance, 0)
    for corner in range(corners):
        for i in range(LANES):
            mean[i] += log_time[corner][i] / corners
    for corner in range(corners):
        for i in range(LANES):
            variance[i] += (log_time[corner][i] - mean[i]) ** 2 / corners


cdef struct Search:
    # The root of a monotone function lies between `kept` and `newest` once their misses differ
    # in sign. Until then the search strides downhill.
    double kept, kept_miss, newest, newest_miss


cdef inline double next_trial(Search* s, double trial, double miss) noexcept nogil:
    """Record a trial and choose the next: regula falsi with the Anderson–Björck weight."""
    cdef bint bracketed = s.kept_miss * s.newest_miss < 0
    cdef double shrink, stride
    if bracketed and miss * s.newest_miss > 0:
        shrink = 1 - miss / s.newest_miss
        s.kept_miss *= shrink if shrink > 0.01 else 0.5
    elif bracketed or miss * s.newest_miss < 0 or fabs(miss) <= fabs(s.newest_miss):
        s.kept, s.kept_miss = s.newest, s.newest_miss
    else:
        # Uphill: turn round.
        s.kept, s.kept_miss = trial, miss
        trial, miss = s.newest, s.newest_miss
    s.newest, s.newest_miss = trial, miss
    stride = s.newest - s.kept
    if s.kept_miss * miss < 0:
        return trial - miss * stride / (miss - s.kept_miss)
    if fabs(miss) >= fabs(s.kept_miss):
        return trial + 6 * stride
    return trial + stride * clip(1.2 * miss / (s.kept_miss - miss), 0.1, 6)


cdef inline void pin_centre(Centre* centre, const int* effects, const double* targets,
                            double* out) noexcept nogil:
    """Move each lane's effect, unless it is −1, to the target log T. NaN marks a failed search."""
    cdef Lanes log_time, variance
    cdef Search search[LANES]
    cdef bint done[LANES]
    cdef bint turned[LANES]
    cdef int i, iteration, remaining = 0
    cdef double miss
    cdef double* trial
    for i in range(LANES):
        done[i] = effects[i] < 0
        remaining += not done[i]
        turned[i] = False
        out[i] = NAN
        if not done[i]:
            centre.latent[effects[i]][i] = clip(centre.latent[effects[i]][i], -5, 50)
    for iteration in range(80):
        if remaining == 0:
            break
        central_log_time(centre, log_time, variance)
        for i in range(LANES):
            if done[i]:
                continue
            trial = &centre.latent[effects[i]][i]
            miss = log_time[i] - targets[i]
            if fabs(miss) < 1e-10:
                out[i] = trial[0]
            elif iteration == 0:
                search[i] = Search(trial[0], miss, trial[0], miss)
                trial[0] += 0.5
                continue
            elif fabs(trial[0]) < 600 or miss * search[i].newest_miss < 0:
                trial[0] = clip(next_trial(&search[i], trial[0], miss), -600, 600)
                continue
            elif not turned[i]:
                # On a plateau nothing shows which way is downhill.
                turned[i] = True
                search[i] = Search(trial[0], miss, trial[0], miss)
                trial[0] = -trial[0]
                continue
            done[i] = True
            remaining -= 1
