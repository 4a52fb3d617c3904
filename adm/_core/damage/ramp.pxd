# Failure time and damage under the ramp τ = k·t.
#
# A reference rate is passed as its log. NaN means none: each ramp then defines its own τ_s = k·T,
# as in the paper.

from libc.math cimport INFINITY, isnan
from libc.stdint cimport int64_t

from adm._core.damage.specimens cimport (
    FOSCHI_YAO, GERHARDS, RATIO, US, EffectColumns, SpecimenBlock, has_power_law, load_specimens,
)
from adm._core.math.columns cimport Column, load_lanes, store_lanes
from adm._core.math.elementary cimport (
    LOG_ZERO, clip, exp_unbounded, log_add, log_exprel, log_softplus, vexp, vlog, vmax, vmin, where,
)
from adm._core.math.kummer cimport RampEquation, log_kummer, solve_ramp_equation
from adm._core.math.lanes cimport (
    LANES, Lanes, exp_block, fill, log_block, saturating_exp, saturating_exp_within,
)


cdef inline void log_excess_at_failure(const SpecimenBlock* p, const double* log_rate,
                                       double* log_w) noexcept nogil:
    """Power law: the stress w above the threshold σ₀τ_s at which a ramp breaks the specimen.

    The integrating factor gives α = y·M(1, s+1, x), with s = (b+1)/(n+1) and
        y = (a·w)ᵇ·w / ((b+1)·k),    x = (c·w)ⁿ·w / ((n+1)·k).
    ρ is log(x/s) at the w where y = 1, and d is log(x/s) − ρ.
    """
    cdef RampEquation e
    cdef Lanes d, plain
    cdef int i
    for i in range(LANES):
        # log w where y = 1, arranged so that a huge b cancels nothing
        plain[i] = (p.log_a[i] + p.log_b1[i] + log_rate[i]) * p.inverse_b1[i] - p.log_a[i]
        e.s[i] = (p.b[i] + 1) * p.inverse_n1[i]
        e.m[i] = e.s[i]
        e.rho[i] = p.n[i] * (p.log_c[i] + plain[i]) + plain[i] - p.log_b1[i] - log_rate[i]
    e.tolerance = p.tolerance
    solve_ramp_equation(&e, d)
    for i in range(LANES):
        log_w[i] = plain[i] + d[i] * p.inverse_n1[i]


cdef inline void ratio_log_time(const SpecimenBlock* p, double* log_time) noexcept nogil:
    """RATIO on its own ramp, where τ/τ_s = t/T whatever the rate. With r = 1 − σ₀,

        y = (a·r)ᵇ·r·T / (b+1),    x = (c·r)ⁿ·r·T / (n+1).
    """
    cdef RampEquation e
    cdef Lanes d
    cdef int i
    for i in range(LANES):
        log_time[i] = p.log_b1[i] - p.b[i] * (p.log_a[i] + p.log_rest[i]) - p.log_rest[i]
        e.s[i] = (p.b[i] + 1) * p.inverse_n1[i]
        e.m[i] = 1
        e.rho[i] = (p.n[i] * (p.log_c[i] + p.log_rest[i]) + p.log_rest[i] + log_time[i]
                    - p.log_b1[i])
    e.tolerance = p.tolerance
    solve_ramp_equation(&e, d)
    for i in range(LANES):
        log_time[i] += d[i]


cdef inline void own_ramp_log_time(const SpecimenBlock* p, const double* log_rate,
                                   double* log_time) noexcept nogil:
    """log T on a ramp that defines the specimen's τ_s = k·T."""
    cdef int i
    if p.family == US:
        # T = B·eᴬ / (eᴮ − 1)
        for i in range(LANES):
            log_time[i] = p.A[i] - log_exprel(p.B[i])
    elif p.family == RATIO:
        ratio_log_time(p, log_time)
    else:
        # w = k·T·(1 − σ₀)
        log_excess_at_failure(p, log_rate, log_time)
        for i in range(LANES):
            log_time[i] -= log_rate[i] + p.log_rest[i]


cdef inline bint ramps_define_strength(int family, double log_reference) noexcept nogil:
    return isnan(log_reference) and family != GERHARDS


cdef inline void adopt_strength(SpecimenBlock* p, const double* log_rate,
                                const double* log_time) noexcept nogil:
    """Set τ_s = k·T. From here on a RATIO specimen's a and c are per stress, like any other's."""
    cdef int i
    for i in range(LANES):
        p.log_strength[i] = clip(log_rate[i] + log_time[i], -700, 700)
    if p.family == RATIO:
        for i in range(LANES):
            p.log_a[i] -= p.log_strength[i]
            p.log_c[i] -= p.log_strength[i]


cdef inline void calibrate_to_strength(SpecimenBlock* p, double log_reference) noexcept nogil:
    """FOSCHI_YAO: find the a for which the reference ramp breaks the specimen at τ_s.

    On entry log_a holds log τ_s, and c stands outside its power. Both end as any other law's.
    """
    cdef Lanes log_w, s, x, log_m, inverse_m
    cdef int i
    for i in range(LANES):
        p.log_strength[i] = clip(p.log_a[i], -600, 600)
        log_w[i] = p.log_strength[i] + p.log_rest[i]
        s[i] = (p.b[i] + 1) * p.inverse_n1[i]
        x[i] = p.log_c[i] + p.n[i] * p.log_rest[i] + log_w[i] - log_reference
    saturating_exp(x, 200, x)
    for i in range(LANES):
        x[i] *= p.inverse_n1[i]
    log_kummer(s, x, p.tolerance, log_m, inverse_m)
    for i in range(LANES):
        p.log_a[i] = (p.log_b1[i] + log_reference - log_w[i] - log_m[i]) / p.b[i] - log_w[i]
        p.log_c[i] = vmax(p.log_c[i] / p.n[i], LOG_ZERO) - p.log_strength[i]


cdef inline void set_strength(SpecimenBlock* p, double log_reference) noexcept nogil:
    """τ_s is the stress at which the reference ramp, if there is one, breaks the specimen."""
    cdef Lanes log_rate, log_time
    if isnan(log_reference) or p.family == GERHARDS:
        return
    if p.family == FOSCHI_YAO:
        calibrate_to_strength(p, log_reference)
        return
    fill(log_rate, log_reference)
    own_ramp_log_time(p, log_rate, log_time)
    adopt_strength(p, log_rate, log_time)


cdef inline double log_threshold(const SpecimenBlock* p, int i) noexcept nogil:
    return where(p.sigma0[i] > 0, vlog(p.sigma0[i]) + p.log_strength[i], LOG_ZERO)


cdef inline double exponential_ramp_log_time(const SpecimenBlock* p, int i, double log_rate,
                                             double log_damage) noexcept nogil:
    """Damage grows by e⁻ᴬ·(exp(g·t) − 1)/g with g = B·k/τ_s. When has it grown by this much?"""
    cdef double log_g = vlog(p.B[i]) + log_rate - p.log_strength[i]
    return log_softplus(log_g + p.A[i] + log_damage) - log_g


cdef inline void ramp_log_time(const SpecimenBlock* p, double log_reference, const double* log_rate,
                               double* log_time) noexcept nogil:
    """log T on any ramp, after set_strength."""
    cdef int i
    cdef int64_t elsewhere = 0
    if ramps_define_strength(p.family, log_reference):
        own_ramp_log_time(p, log_rate, log_time)
        return
    for i in range(LANES):
        elsewhere += log_rate[i] != log_reference
    if not elsewhere and p.family != GERHARDS:
        for i in range(LANES):
            log_time[i] = p.log_strength[i] - log_reference
    elif has_power_law(p.family):
        # k·T = σ₀τ_s + w
        log_excess_at_failure(p, log_rate, log_time)
        for i in range(LANES):
            log_time[i] = log_add(log_time[i], log_threshold(p, i)) - log_rate[i]
    else:
        for i in range(LANES):
            log_time[i] = exponential_ramp_log_time(p, i, log_rate[i], 0)


cdef inline void bounded_log_time(const SpecimenBlock* p, double log_reference, double log_rate,
                                  double* log_time) noexcept nogil:
    """ramp_log_time at one rate, kept within the range of doubles."""
    cdef Lanes rate
    cdef int i
    fill(rate, log_rate)
    ramp_log_time(p, log_reference, rate, log_time)
    for i in range(LANES):
        log_time[i] = clip(log_time[i], -700, 700)


cdef struct RampTerms:
    # Power law: a ramp from the threshold to the excess w turns damage α into α·eˣ + y·M.
    Lanes x, log_y, log_m
    Lanes slope  # d log(y·M) / d log w


cdef inline void ramp_terms(const SpecimenBlock* p, const double* log_rate, const double* log_w,
                            double tolerance, RampTerms* terms) noexcept nogil:
    cdef Lanes s, inverse_m
    cdef int i
    cdef double log_span
    for i in range(LANES):
        log_span = log_w[i] - log_rate[i]
        s[i] = (p.b[i] + 1) * p.inverse_n1[i]
        terms.log_y[i] = p.b[i] * (p.log_a[i] + log_w[i]) + log_span - p.log_b1[i]
        terms.x[i] = p.n[i] * (p.log_c[i] + log_w[i]) + log_span
    saturating_exp_within(tolerance, terms.x, 200, terms.x)
    for i in range(LANES):
        terms.x[i] *= p.inverse_n1[i]
    log_kummer(s, terms.x, tolerance, terms.log_m, inverse_m)
    for i in range(LANES):
        terms.slope[i] = (p.b[i] + 1) * inverse_m[i] + (p.n[i] + 1) * terms.x[i]


cdef inline void ramp_log_damage(const SpecimenBlock* p, const double* log_rate, const double* time,
                                 double* log_damage) noexcept nogil:
    """log α at the given times, for specimens whose τ_s is set. It runs on past failure."""
    cdef RampTerms terms
    cdef Lanes excess, log_w
    cdef int i
    cdef double w
    if not has_power_law(p.family):
        for i in range(LANES):
            w = p.B[i] * time[i] * vexp(log_rate[i] - p.log_strength[i])
            log_damage[i] = where(time[i] > 0, vlog(time[i]) - p.A[i] + log_exprel(w), LOG_ZERO)
        return
    exp_block(log_rate, excess)
    exp_block(p.log_strength, log_w)
    for i in range(LANES):
        excess[i] = vmax(excess[i] * time[i] - p.sigma0[i] * log_w[i], 0)
    log_block(excess, log_w)
    for i in range(LANES):
        log_w[i] = where(excess[i] > 0, log_w[i], LOG_ZERO)
    ramp_terms(p, log_rate, log_w, p.tolerance, &terms)
    for i in range(LANES):
        log_damage[i] = terms.log_y[i] + terms.log_m[i]


cdef inline void ramp_block(const EffectColumns* effects, const Column* rates,
                            double first_log_rate, const Column* times, double time_scale,
                            Py_ssize_t first, Py_ssize_t length, double* out) noexcept nogil:
    cdef SpecimenBlock p
    cdef Lanes flaw, log_rate, log_time, time, result
    cdef int i
    load_specimens(&p, effects, first, length, flaw)
    if rates.stride == 0:
        fill(log_rate, first_log_rate)
    else:
        load_lanes(rates, first, length, log_rate)
        log_block(log_rate, log_rate)
    set_strength(&p, effects.log_reference)
    ramp_log_time(&p, effects.log_reference, log_rate, log_time)
    if times == NULL:
        exp_block(log_time, result)
        for i in range(LANES):
            result[i] = time_scale * where(log_time[i] > 709, INFINITY,
                                           where(log_time[i] < -708, 0, result[i]))
    else:
        load_lanes(times, first, length, time)
        if ramps_define_strength(p.family, effects.log_reference):
            adopt_strength(&p, log_rate, log_time)
        ramp_log_damage(&p, log_rate, time, result)
        for i in range(LANES):
            result[i] = where(time[i] >= exp_unbounded(log_time[i]), 1,
                              exp_unbounded(vmin(result[i], 0)))
    store_lanes(result, flaw, first, length, out)
