# A constant-load test on a block of specimens: a ramp to the stress S, a hold, and a new ramp.

from libc.math cimport exp, fabs, log
from libc.stdint cimport int64_t

from adm._core.damage.history cimport level_log_damage
from adm._core.damage.ramp cimport (
    RampTerms, exponential_ramp_log_time, log_excess_at_failure, ramp_log_damage, ramp_terms,
)
from adm._core.damage.specimens cimport ROUGH, SpecimenBlock, has_power_law
from adm._core.math.elementary cimport (
    LOG_ZERO, clip, log_add, log_or_zero, vexp, vlog1p, vmax, vmin, where,
)
from adm._core.math.lanes cimport (
    LANES, Lanes, exp_block, exp_within, exprel_block, fill, invert_block, log_block, log_within,
    rough_exp, rough_log, saturating_exp_within,
)

cdef struct Hold:
    double log_rate, stress
    bint standard  # whether its ramps are the one that defines the short-term strength


cdef inline void damage_after_hold(const SpecimenBlock* p, const Hold* hold, double duration,
                                   double* log_damage) noexcept nogil:
    cdef Lanes log_rate, time, excess, log_p, log_q
    cdef int i
    cdef double w, log_duration = log_or_zero(duration)
    fill(log_rate, hold.log_rate)
    fill(time, hold.stress * exp(-hold.log_rate))
    ramp_log_damage(p, log_rate, time, log_damage)
    if not has_power_law(p.family):
        for i in range(LANES):
            w = p.B[i] * hold.stress * vexp(-p.log_strength[i])
            log_damage[i] = log_add(log_damage[i], w - p.A[i] + log_duration)
        return
    exp_block(p.log_strength, excess)
    for i in range(LANES):
        excess[i] = hold.stress - p.sigma0[i] * excess[i]
    log_block(excess, log_q)
    for i in range(LANES):
        log_p[i] = p.b[i] * (p.log_a[i] + log_q[i])
        log_q[i] = p.n[i] * (p.log_c[i] + log_q[i])
    fill(time, log_duration)
    level_log_damage(log_damage, log_p, log_q, time, p.tolerance, log_damage)
    for i in range(LANES):
        log_damage[i] = where(excess[i] > 0, log_damage[i], LOG_ZERO)


cdef inline void undamaged_excess(const SpecimenBlock* p, const Hold* hold,
                                  double* log_w) noexcept nogil:
    """Power law: the excess over the threshold at which the ramp alone breaks a specimen."""
    cdef Lanes log_rate
    cdef int i
    if hold.standard:
        for i in range(LANES):
            log_w[i] = p.log_strength[i] + p.log_rest[i]
    else:
        fill(log_rate, hold.log_rate)
        log_excess_at_failure(p, log_rate, log_w)


cdef inline void critical_excess(const SpecimenBlock* p, const Hold* hold, double duration,
                                 double precision, double* log_w) noexcept nogil:
    """Power law: the excess over the threshold that breaks a specimen just as the hold ends.

    `log_w` holds a guess on entry. log α = b·log(a·w) + Q + log(w·M/((b+1)·k) + Δt·(1 − e^−Q)/Q)
    is a line plus an exponential in log w, and each step solves that shape exactly. So the
    error is well under the square of the last step, which is at most `precision`.
    """
    cdef RampTerms terms
    cdef Lanes log_rate, ceiling, growth, fading, inverse_fading, log_larger, lead, gap
    cdef Lanes total, log_total, inverse_total, slope, step, bend, stretch
    cdef int i, _iteration
    cdef int64_t unfinished
    cdef double log_duration = log_or_zero(duration), log_p, ramp, ramp_share, inverse
    cdef double tolerance = vmin(1e-3 * precision * precision, ROUGH)
    fill(log_rate, hold.log_rate)
    for i in range(LANES):
        # Where the first term alone breaks it, on the ramp or during the hold.
        ceiling[i] = vmin((p.log_a[i] + p.log_b1[i] + log_rate[i]) * p.inverse_b1[i],
                          -log_duration / p.b[i]) - p.log_a[i]
    for i in range(LANES):
        log_w[i] = vmin(log_w[i], ceiling[i])
    for _iteration in range(40):
        ramp_terms(p, log_rate, log_w, tolerance, &terms)
        for i in range(LANES):
            growth[i] = p.n[i] * (p.log_c[i] + log_w[i]) + log_duration
            log_p = p.b[i] * (p.log_a[i] + log_w[i]) + log_duration
            ramp = terms.log_y[i] + terms.log_m[i]
            log_larger[i] = vmax(ramp, log_p)
            lead[i] = ramp - log_p
            gap[i] = vmax(-fabs(lead[i]), -300)
        saturating_exp_within(tolerance, growth, 200, growth)
        exprel_block(tolerance, growth, fading)
        exp_within(tolerance, gap, gap)
        for i in range(LANES):
            total[i] = where(lead[i] > 0, 1 + gap[i] * fading[i], gap[i] + fading[i])
        log_within(tolerance, total, log_total)
        invert_block(total, inverse_total)
        invert_block(fading, inverse_fading)
        for i in range(LANES):
            ramp_share = where(lead[i] > 0, 1, gap[i]) * inverse_total[i]
            slope[i] = (ramp_share * (terms.slope[i] + p.n[i] * growth[i])
                        + (1 - ramp_share) * (p.b[i] + p.n[i] * (inverse_fading[i] - 1)))
            bend[i] = (p.n[i] * p.n[i] * growth[i] * vmin(0.5 + 0.2 * growth[i] + ramp_share, 1)
                       + ramp_share * (p.n[i] + 1) * (p.n[i] + 1) * terms.x[i]
                       * (1 - (p.b[i] + 1) / vmax(terms.slope[i], p.b[i] + 1)))
        for i in range(LANES):
            inverse = 1 / slope[i]
            step[i] = (growth[i] + log_larger[i] + log_total[i]) * inverse
            bend[i] = clip(bend[i] * step[i] * inverse, -1e6, 0.9999)
            stretch[i] = 1 - bend[i]
        rough_log(stretch, stretch)
        unfinished = 0
        for i in range(LANES):
            step[i] *= where(fabs(bend[i]) < 1e-6, 1, stretch[i] / -where(bend[i] == 0, 1, bend[i]))
            log_w[i] = vmin(log_w[i] - step[i], ceiling[i])
            unfinished += (fabs(step[i]) * (1 + p.n[i]) > precision) & (log_w[i] > -60)
        if not unfinished:
            break


cdef inline void add_threshold(const SpecimenBlock* p, const double* log_w, double log_unit,
                               double* out) noexcept nogil:
    """Power law: the log of the stress that exceeds the threshold by w, less `log_unit`."""
    cdef Lanes total
    cdef int i
    for i in range(LANES):
        total[i] = vmax(-fabs(log_w[i] - p.log_strength[i]), -600)
    exp_within(p.tolerance, total, total)
    for i in range(LANES):
        total[i] = where(log_w[i] > p.log_strength[i], 1 + p.sigma0[i] * total[i],
                         total[i] + p.sigma0[i])
    log_within(p.tolerance, total, total)
    for i in range(LANES):
        out[i] = vmax(log_w[i], p.log_strength[i]) + total[i] - log_unit


cdef inline void hold_margin(const SpecimenBlock* p, const Hold* hold, double duration,
                             double precision, double* log_w, double* margin) noexcept nogil:
    """Positive for the specimens that survive the hold, and nearly linear in their scores.

    For the power law it compares the stress that would just break them with S. Damage itself
    would not do, because its log is singular at the threshold.
    """
    cdef int i
    cdef double log_span
    if has_power_law(p.family):
        if duration > 0:
            critical_excess(p, hold, duration, precision, log_w)
        else:
            undamaged_excess(p, hold, log_w)
        add_threshold(p, log_w, log(hold.stress), margin)
    else:
        damage_after_hold(p, hold, duration, margin)
        log_span = log(duration + hold.stress * exp(-hold.log_rate))
        for i in range(LANES):
            # With K = A + log(1/Δt), log α is near B·S/τ_s − K, so log(1 + log α/K) is straighter.
            log_w[i] = vmax(p.A[i] - log_span, 0) + 1
            margin[i] = -vlog1p(vmax(margin[i] / log_w[i], -1 + 1e-9))


cdef inline void reload_log_time(const SpecimenBlock* p, const Hold* hold, const double* log_damage,
                                 double* shift, double* log_time) noexcept nogil:
    """log of the time to failure on a ramp from zero that starts with the damage α < 1.

    For the power law it solves log(α·(eˣ − 1) + y·M) = log(1 − α), which is convex in log w.
    `shift` carries the root's distance from a simple bound over to the next, similar, call.
    """
    cdef RampTerms terms
    cdef Lanes rate, used, log_left, ceiling, log_w, share, grown, gap, log_sum
    cdef int i, _iteration
    cdef int64_t unfinished
    cdef double fresh, step, log_rate = hold.log_rate
    for i in range(LANES):
        used[i] = clip(-log_damage[i], 1e-15, 1e30)
    exprel_block(ROUGH, used, log_left)
    for i in range(LANES):
        log_left[i] *= used[i]
    rough_log(log_left, log_left)
    if not has_power_law(p.family):
        for i in range(LANES):
            log_time[i] = exponential_ramp_log_time(p, i, log_rate, log_left[i])
        return
    fill(rate, log_rate)
    for i in range(LANES):
        ceiling[i] = used[i] * (p.n[i] + 1)
    rough_log(ceiling, ceiling)
    undamaged_excess(p, hold, log_w)
    unfinished = 0
    for i in range(LANES):
        # Where either term alone would do it.
        ceiling[i] = vmin(
            (log_left[i] + p.log_b1[i] + log_rate - p.b[i] * p.log_a[i]) * p.inverse_b1[i],
            (ceiling[i] + log_rate - p.n[i] * p.log_c[i]) * p.inverse_n1[i])
        ceiling[i] = vmin(ceiling[i], log_w[i])
        log_w[i] = ceiling[i] + where(used[i] < 1e30, shift[i], 0)
        unfinished += used[i] < 1e30
    for _iteration in range(60 if unfinished else 0):
        ramp_terms(p, rate, log_w, ROUGH, &terms)
        exprel_block(ROUGH, terms.x, share)
        for i in range(LANES):
            grown[i] = terms.x[i] * share[i]
        rough_log(grown, grown)
        for i in range(LANES):
            grown[i] += terms.x[i] - used[i]
            gap[i] = vmax(-fabs(grown[i] - terms.log_y[i] - terms.log_m[i]), -300)
        rough_exp(gap, gap)
        for i in range(LANES):
            log_sum[i] = 1 + gap[i]
        rough_log(log_sum, log_sum)
        unfinished = 0
        for i in range(LANES):
            fresh = terms.log_y[i] + terms.log_m[i]
            step = (vmax(grown[i], fresh) + log_sum[i] - log_left[i]) * (1 + gap[i]) * share[i] / (
                where(grown[i] > fresh, 1, gap[i]) * (p.n[i] + 1)
                + where(grown[i] > fresh, gap[i], 1) * terms.slope[i] * share[i])
            log_w[i] = vmin(log_w[i] - step, ceiling[i])
            unfinished += fabs(step) > 1e-3
        if not unfinished:
            break
    for i in range(LANES):
        shift[i] = log_w[i] - ceiling[i]
    add_threshold(p, log_w, log_rate, log_time)
