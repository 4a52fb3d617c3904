# A constant-load test on a block of specimens: a ramp to the stress S, a hold, and a new ramp.

cdef struct Hold:
    double log_rate, stress


cdef void damage_after_hold(const Specimens* p, const Hold* hold, double duration,
                            double* log_damage) noexcept nogil:
    cdef Lanes log_rate, time
    cdef int i
    cdef double w, log_w, log_duration = log_or_zero(duration)
    fill(log_rate, hold.log_rate)
    fill(time, hold.stress * exp(-hold.log_rate))
    ramp_log_damage(p, log_rate, time, log_damage)
    if not has_power_law(p.family):
        for i in range(LANES):
            w = p.B[i] * hold.stress * vexp(-p.log_strength[i])
            log_damage[i] = log_add(log_damage[i], w - p.A[i] + log_duration)
        return
    for i in range(LANES):
        w = hold.stress - p.sigma0[i] * vexp(p.log_strength[i])
        log_w = vlog(vmax(w, 1e-300))
        log_damage[i] = where(w > 0, level_log_damage(
            log_damage[i], p.b[i] * (p.log_a[i] + log_w), p.n[i] * (p.log_c[i] + log_w),
            log_duration), LOG_ZERO)


cdef void critical_excess(const Specimens* p, const Hold* hold, double duration,
                          double precision, double* log_w) noexcept nogil:
    """Power law: the excess over the threshold that breaks a specimen just as the hold ends.

    `log_w` holds a guess on entry. log α = b·log(a·w) + Q + log(w·M/((b+1)·k) + Δt·(1 − e^−Q)/Q)
    is a line plus an exponential in log w, and each step solves that shape exactly. So the
    error is well under the square of the last step, which is at most `precision`.
    """
    cdef RampTerms terms
    cdef Lanes log_rate, ceiling, growth, share
    cdef int i, _iteration
    cdef int64_t unfinished
    cdef double log_duration = log_or_zero(duration), log_p, ramp, gap, value, inverse, step, bend
    fill(log_rate, hold.log_rate)
    for i in range(LANES):
        # Where the first term alone breaks it, on the ramp or during the hold.
        ceiling[i] = vmin((p.log_a[i] + p.log_b1[i] + log_rate[i]) / (p.b[i] + 1),
                          -log_duration / p.b[i]) - p.log_a[i]
    for i in range(LANES):
        log_w[i] = vmin(log_w[i], ceiling[i])
    for _iteration in range(40):
        ramp_terms(p, log_rate, log_w, &terms)
        for i in range(LANES):
            growth[i] = vexp(clip(p.n[i] * (p.log_c[i] + log_w[i]) + log_duration, -200, 200))
            share[i] = exprel_negative(growth[i])
        unfinished = 0
        for i in range(LANES):
            log_p = p.b[i] * (p.log_a[i] + log_w[i]) + log_duration
            ramp = terms.log_y[i] + terms.log_m[i]
            gap = vexp(vmax(-fabs(ramp - log_p), -300))
            value = where(ramp > log_p, 1 + gap * share[i], gap + share[i])
            gap = where(ramp > log_p, 1, gap) / value  # the ramp's part of the damage
            value = growth[i] + vmax(ramp, log_p) + vlog(value)
            inverse = 1 / (gap * (terms.slope[i] + p.n[i] * growth[i])
                           + (1 - gap) * (p.b[i] + p.n[i] * (1 / share[i] - 1)))
            step = value * inverse
            bend = (p.n[i] * p.n[i] * growth[i] * vmin(0.5 + 0.2 * growth[i] + gap, 1)
                    + gap * (p.n[i] + 1) * (p.n[i] + 1) * terms.x[i]
                    * (1 - (p.b[i] + 1) / vmax(terms.slope[i], p.b[i] + 1)))
            bend = clip(bend * step * inverse, -1e6, 0.9999)
            step *= where(fabs(bend) < 1e-6, 1, vlog(1 - bend) / -where(bend == 0, 1, bend))
            log_w[i] = vmin(log_w[i] - step, ceiling[i])
            unfinished += (fabs(step) * (1 + p.n[i]) > precision) & (log_w[i] > -60)
        if not unfinished:
            break


cdef void hold_margin(const Specimens* p, const Hold* hold, double duration, double precision,
                      double* log_w, double* margin) noexcept nogil:
    """Positive for the specimens that survive the hold, and nearly linear in their scores.

    For the power law it compares the stress that would just break them with S. Damage itself
    would not do, because its log is singular at the threshold.
    """
    cdef int i
    cdef double log_stress = log(hold.stress), log_span
    if has_power_law(p.family):
        critical_excess(p, hold, duration, precision, log_w)
        for i in range(LANES):
            margin[i] = log_add(log_w[i], log_threshold(p, i)) - log_stress
    else:
        damage_after_hold(p, hold, duration, margin)
        log_span = log(duration + hold.stress * exp(-hold.log_rate))
        for i in range(LANES):
            # With K = A + log(1/Δt), log α is near B·S/τ_s − K, so log(1 + log α/K) is straighter.
            log_w[i] = vmax(p.A[i] - log_span, 0) + 1
            margin[i] = -vlog1p(vmax(margin[i] / log_w[i], -1 + 1e-9))


cdef void reload_log_time(const Specimens* p, double log_rate, const double* log_damage,
                          double* log_time) noexcept nogil:
    """log of the time to failure on a ramp from zero that starts with the damage α < 1.

    For the power law it solves log(α·(eˣ − 1) + y·M) = log(1 − α), which is convex in log w.
    """
    cdef RampTerms terms
    cdef Lanes rate, log_left, log_w
    cdef int i, _iteration
    cdef int64_t unfinished
    cdef double used, share, grown, fresh, gap, step
    for i in range(LANES):
        used = clip(-log_damage[i], 1e-15, 1e30)
        log_left[i] = vlog(used * exprel_negative(used))
        log_time[i] = used
    if not has_power_law(p.family):
        for i in range(LANES):
            log_time[i] = exponential_ramp_log_time(p, i, log_rate, log_left[i])
        return
    fill(rate, log_rate)
    for i in range(LANES):
        # Start where either term alone would do it.
        log_w[i] = vmin(
            (log_left[i] + p.log_b1[i] + log_rate - p.b[i] * p.log_a[i]) / (p.b[i] + 1),
            (vlog(log_time[i]) + p.log_n1[i] + log_rate - p.n[i] * p.log_c[i]) / (p.n[i] + 1))
    for _iteration in range(60):
        ramp_terms(p, rate, log_w, &terms)
        unfinished = 0
        for i in range(LANES):
            share = exprel_negative(terms.x[i])
            grown = terms.x[i] - log_time[i] + vlog(terms.x[i] * share)
            fresh = terms.log_y[i] + terms.log_m[i]
            gap = vexp(vmax(-fabs(grown - fresh), -300))
            step = (vmax(grown, fresh) + vlog(1 + gap) - log_left[i]) * (1 + gap) / (
                where(grown > fresh, 1, gap) * (p.n[i] + 1) / share
                + where(grown > fresh, gap, 1) * terms.slope[i])
            log_w[i] -= step
            unfinished += fabs(step) > 3e-4
        if not unfinished:
            break
    for i in range(LANES):
        log_time[i] = log_add(log_w[i], log_threshold(p, i)) - log_rate
