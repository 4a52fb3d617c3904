# Kummer's function M(1, s+1, x) = Σⱼ xʲ / ((s+1)…(s+j)) = s·eˣ·x⁻ˢ·γ(s, x), and the root of the
# Canadian ramp equation, which is built on it.


cdef double scaled_upper_gamma(double s, double x) noexcept nogil:
    """eˣ·x⁻ˢ·Γ(s, x) for x > s + 1, by Legendre's continued fraction and Lentz's recurrence."""
    cdef double denominator = x + 1 - s, c = 1e300, d = 1 / denominator
    cdef double value = d, j = 0, numerator, change = 0
    while fabs(change - 1) > 4e-16 and j < 1e7:
        j += 1
        numerator = j * (s - j)
        denominator += 2
        d = 1 / (denominator + numerator * d)
        c = denominator + numerator / c
        change = c * d
        value *= change
    return value


cdef double log_kummer_far(double s, double x) noexcept nogil:
    """log M for one large x, where the series on lanes would be long or overflow."""
    cdef double term = 1, total = 1, j = 0, log_whole
    if x <= s + 1:
        while term > 1e-17 * total and j < 1e7:
            j += 1
            term *= x / (s + j)
            total += term
        return log(total)
    # γ = Γ(s) − Γ(s, x)
    log_whole = x - s * log(x) + lgamma(s + 1)
    return log_whole + log1p(-s * scaled_upper_gamma(s, x) * exp(-log_whole))


cdef inline bint beyond_series(double s, double x) noexcept nogil:
    return x > vmax(0.7 * s, 40.0)


cdef void log_kummer(const double* s, const double* x, double* log_m,
                     double* inverse_m) noexcept nogil:
    """log M and 1/M for x ≥ 0. The series is kept as one fraction, so its loop never divides."""
    cdef Lanes ratio, step, factor, power, top, bottom
    cdef int i, _j, _round
    cdef int64_t unfinished, far = 0
    for i in range(LANES):
        step[i] = 1 / (s[i] + 1)
        far += beyond_series(s[i], x[i])
        ratio[i] = where(beyond_series(s[i], x[i]), 0, vmax(x[i] * step[i], 1e-30))
        factor[i] = 1
        power[i] = ratio[i]
        top[i] = 1 + ratio[i]
        bottom[i] = 1
    for _round in range(30):
        unfinished = 0
        for i in range(LANES):
            for _j in range(4):
                factor[i] += step[i]
                power[i] *= ratio[i]
                top[i] = top[i] * factor[i] + power[i]
                bottom[i] *= factor[i]
            unfinished += power[i] > 1e-15 * top[i]
            # Finished lanes must not drift into subnormal numbers, which are slow.
            power[i] = where(power[i] > 1e-30, power[i], 0)
        if not unfinished:
            break
    for i in range(LANES):
        ratio[i] = bottom[i] / top[i]
    for i in range(LANES):
        inverse_m[i] = ratio[i]
        log_m[i] = -vlog(ratio[i])
    if far:
        for i in range(LANES):
            if beyond_series(s[i], x[i]):
                log_m[i] = log_kummer_far(s[i], x[i])
                inverse_m[i] = exp(-log_m[i])


cdef struct RampEquation:
    # f(d) = m·d + log M(1, s+1, exp(δ + d)) = 0. It rises and is convex in d, and its root is
    # at most 0: damage that feeds on itself can only hasten the failure.
    Lanes s, log_s, m, delta


cdef void start_right_of_root(const RampEquation* e, double* d) noexcept nogil:
    """A start with f ≥ 0, from log M ≥ s·(r − 1 − log r) for r = x/s ≥ 1 (Stirling's bound)."""
    cdef int i
    cdef int64_t large = 0
    cdef double rho, gap
    for i in range(LANES):
        d[i] = 0
        large += e.delta[i] > e.log_s[i]
    if large:
        for i in range(LANES):
            rho = vmax(e.delta[i] - e.log_s[i], 0)
            gap = rho * e.m[i] / e.s[i]
            d[i] = vmin(vlog(1 + gap + where(e.m[i] < e.s[i], sqrt(2 * gap), 0)) - rho, 0)


cdef void solve_ramp_equation(const RampEquation* e, double* root) noexcept nogil:
    """The root d, by Newton's method far from it and a reverted Taylor series near it.

    With g = s/M and u = d log M / d log x, Kummer's equation gives u = x − s + g and g' = −g·u.
    So every derivative of f is free, and one evaluation of M usually reaches full precision.
    """
    cdef Lanes d, v, x, log_m, inverse_m
    cdef int i, _iteration
    cdef int64_t unfinished
    cdef double g, g1, g2, g3, u, u1, u2, inverse_slope, h, t2, t3, t4, series, error
    start_right_of_root(e, d)
    for i in range(LANES):
        # Kept beside d, because δ + d cancels when δ is huge.
        v[i] = e.delta[i] + d[i]
    for _iteration in range(100):
        for i in range(LANES):
            x[i] = vexp(vmax(v[i], -80))
        log_kummer(e.s, x, log_m, inverse_m)
        unfinished = 0
        for i in range(LANES):
            g = e.s[i] * inverse_m[i]
            u = vmax(x[i] + (g - e.s[i]), 0)
            g1 = -g * u
            u1 = x[i] + g1
            g2 = -g1 * u - g * u1
            u2 = x[i] + g2
            g3 = -g2 * u - 2 * g1 * u1 - g * u2
            inverse_slope = 1 / (e.m[i] + u)
            h = (e.m[i] * d[i] + log_m[i]) * inverse_slope
            # tₖ = f⁽ᵏ⁾·hᵏ⁻¹ / (k!·f')
            t2 = u1 * inverse_slope * h * 0.5
            t3 = u2 * inverse_slope * h * h * (1.0 / 6)
            t4 = (x[i] + g3) * inverse_slope * h * h * h * (1.0 / 24)
            series = t2 + (2 * t2 * t2 - t3) + (5 * t2 * (t2 * t2 - t3) + t4)
            t2 = fabs(t2)
            error = fabs(t4) + fabs(t3) * (fabs(h) + 5 * t2) + 5 * t2 * t2 * t2
            h *= 1 + where(t2 + error < 0.25, series, 0)
            d[i] -= h
            v[i] -= h
            unfinished += fabs(h) * (error * vmax(fabs(h), t2) + 1e-3 * h * h * h * h) > 1e-13
        if not unfinished:
            break
    for i in range(LANES):
        root[i] = d[i]
