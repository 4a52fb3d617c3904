# Kummer's function M(1, s+1, x) = Σⱼ xʲ / ((s+1)…(s+j)) = s·eˣ·x⁻ˢ·γ(s, x), and the root of the
# Canadian ramp equation, which is built on it.

from libc.math cimport exp, fabs, lgamma, log, log1p, sqrt
from libc.stdint cimport int64_t

from adm._core.math.elementary cimport vlog, vmax, vmin, where
from adm._core.math.lanes cimport LANES, Lanes, exp_within, invert_block, log_within


cdef inline double scaled_upper_gamma(double s, double x) noexcept nogil:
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


cdef inline double log_kummer_far(double s, double x) noexcept nogil:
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


cdef inline double log_kummer_negative(double s, double x) noexcept nogil:
    """log M(1, s+1, −x). By Kummer's transformation M is the mean of s/(s + J), J ~ Poisson(x)."""
    cdef double term = 1, total = 1, j = 0, h, r
    if x < 600:
        while j < x or term > 1e-17 * total:
            j += 1
            term *= x / j
            total += term * s / (s + j)
        return log(total) - x
    # Expanded in the central moments of J, up to the eighth.
    h = 1 / (s + x)
    r = x * h
    total = h * r * (1 + h * (3 * r - 1 + h * (1 + r * (15 * r - 10)
                                               + h * (r * (25 + 105 * r * (r - 1)) - 1))))
    return log(s * h) + log1p(total)


cdef inline bint suits_series(double s, double x) noexcept nogil:
    return (x <= vmax(0.7 * s, 8.0)) | ((x <= s + 1) & (s < 160))


cdef inline bint suits_fraction(double s, double x) noexcept nogil:
    return (x > vmax(s + 1, 8.0)) & ((s < 160) | (x > 1.4 * s))


cdef inline void log_factorial(const double* s, double tolerance, double* out) noexcept nogil:
    """log Γ(s + 1), by Stirling's series at an argument of at least 9."""
    cdef Lanes z, log_z, product
    cdef int i
    cdef double small, r, r2
    for i in range(LANES):
        small = vmin(s[i], 8)
        r = small * (small + 9)
        product[i] = where(s[i] < 8, (r + 8) * (r + 14) * ((r + 18) * (r + 20)), 1)
        z[i] = s[i] + where(s[i] < 8, 9, 1)
    log_within(tolerance, z, log_z)
    log_within(tolerance, product, product)
    for i in range(LANES):
        r = 1 / vmin(z[i], 1e20)
        r2 = r * r
        r *= 1.0 / 12 - r2 * (1.0 / 360 - r2 * (1.0 / 1260 - r2 * (
            1.0 / 1680 - r2 * (1.0 / 1188 - r2 * (691.0 / 360360)))))
        out[i] = (z[i] - 0.5) * log_z[i] - z[i] + 0.9189385332046728 + r - product[i]


cdef inline void log_kummer_by_fraction(const double* s, const double* x, double tolerance,
                                        double* log_m, double* inverse_m) noexcept nogil:
    """log_kummer_far on the lanes that suit it. The fraction's terms are in units of x."""
    cdef Lanes log_whole, inverse_whole, unit, own, term, gap, top, last_top, bottom, last_bottom
    cdef int i, j, first
    cdef int64_t unfinished
    cdef double numerator, value
    log_factorial(s, tolerance, log_whole)
    log_within(tolerance, x, unit)
    for i in range(LANES):
        log_whole[i] += x[i] - s[i] * unit[i]
        inverse_whole[i] = vmax(-log_whole[i], -300)
    exp_within(tolerance, inverse_whole, inverse_whole)
    for i in range(LANES):
        # Other lanes, and those where Γ(s, x) is lost in rounding, idle on harmless numbers.
        gap[i] = where(suits_fraction(s[i], x[i]) & (log_whole[i] < 60), s[i] * inverse_whole[i], 0)
        own[i] = where(gap[i] > 0, s[i], 1)
        unit[i] = 1 / where(gap[i] > 0, x[i], 10)
        term[i] = bottom[i] = 1 + (1 - own[i]) * unit[i]
        gap[i] = top[i] = gap[i] * unit[i]
        last_top[i], last_bottom[i] = 0, 1
    for first in range(1, 100, 3):
        unfinished = 0
        for i in range(LANES):
            for j in range(3):
                numerator = (first + j) * unit[i] * ((own[i] - (first + j)) * unit[i])
                term[i] += 2 * unit[i]
                value = term[i] * top[i] + numerator * last_top[i]
                last_top[i], top[i] = top[i], value
                value = term[i] * bottom[i] + numerator * last_bottom[i]
                last_bottom[i], bottom[i] = bottom[i], value
                gap[i] *= numerator
            # The last two convergents differ by gap / (bottom · last_bottom).
            gap[i] = where(fabs(gap[i]) > 1e-2 * tolerance * bottom[i] * last_bottom[i], gap[i], 0)
            unfinished += gap[i] != 0
        if not unfinished:
            break
    for i in range(LANES):
        top[i] = bottom[i] / (bottom[i] - top[i])  # Γ(s)/γ(s, x)
    log_within(tolerance, top, gap)
    for i in range(LANES):
        log_m[i] = where(suits_fraction(s[i], x[i]), log_whole[i] - gap[i], log_m[i])
        inverse_m[i] = where(suits_fraction(s[i], x[i]), inverse_whole[i] * top[i], inverse_m[i])


cdef inline void log_kummer(const double* s, const double* x, double tolerance, double* log_m,
                            double* inverse_m) noexcept nogil:
    """log M and 1/M for x ≥ 0. The series is kept as one fraction, so its loop never divides."""
    cdef Lanes ratio, step, factor, power, top, bottom
    cdef int i, _j, _round
    cdef int64_t unfinished, far = 0
    for i in range(LANES):
        step[i] = s[i] + 1
    invert_block(step, step)
    for i in range(LANES):
        far += not suits_series(s[i], x[i])
        ratio[i] = where(suits_series(s[i], x[i]), vmax(x[i] * step[i], 1e-30), 0)
        factor[i] = 1
        power[i] = ratio[i]
        top[i] = 1 + ratio[i]
        bottom[i] = 1
    for _round in range(36):
        unfinished = 0
        for i in range(LANES):
            for _j in range(4):
                factor[i] += step[i]
                power[i] *= ratio[i]
                top[i] = top[i] * factor[i] + power[i]
                bottom[i] *= factor[i]
            unfinished += power[i] > 1e-2 * tolerance * top[i]
            # Finished lanes must not drift into subnormal numbers, which are slow.
            power[i] = where(power[i] > 1e-30, power[i], 0)
        if not unfinished:
            break
    invert_block(top, top)
    for i in range(LANES):
        inverse_m[i] = bottom[i] * top[i]
    log_within(tolerance, inverse_m, ratio)
    for i in range(LANES):
        log_m[i] = -ratio[i]
    if not far:
        return
    log_kummer_by_fraction(s, x, tolerance, log_m, inverse_m)
    for i in range(LANES):
        far -= suits_fraction(s[i], x[i])
    for i in range(LANES if far else 0):
        if not (suits_series(s[i], x[i]) or suits_fraction(s[i], x[i])):
            log_m[i] = log_kummer_far(s[i], x[i])
            inverse_m[i] = exp(-log_m[i])


cdef struct RampEquation:
    # f(d) = m·d + log M(1, s+1, s·exp(ρ + d)) = 0. It rises and is convex in d, and its root is
    # at most 0: damage that feeds on itself can only hasten the failure.
    Lanes s, m, rho
    double tolerance


cdef inline void start_right_of_root(const RampEquation* e, double* d) noexcept nogil:
    """A start with f ≥ 0, from log M ≥ s·(r − 1 − log r) for r = x/s ≥ 1 (Stirling's bound)."""
    cdef int i
    cdef int64_t large = 0
    cdef double rho, gap
    for i in range(LANES):
        d[i] = 0
        large += e.rho[i] > 0
    if large:
        for i in range(LANES):
            rho = vmax(e.rho[i], 0)
            gap = rho * e.m[i] / e.s[i]
            d[i] = vmin(vlog(1 + gap + where(e.m[i] < e.s[i], sqrt(2 * gap), 0)) - rho, 0)


cdef inline void solve_ramp_equation(const RampEquation* e, double* root) noexcept nogil:
    """The root d, by Newton's method far from it and a reverted Taylor series near it.

    With g = s/M and u = d log M / d log x, Kummer's equation gives u = x − s + g and g' = −g·u.
    So every derivative of f is free, and one evaluation of M usually reaches full precision.
    """
    cdef Lanes d, v, x, log_m, inverse_m, u, inverse_slope, h, t2, t3, t4
    cdef int i, _iteration
    cdef int64_t unfinished
    cdef double g, g1, g2, u1, u2, u3, scale, square, series, size, bend, error, step
    start_right_of_root(e, d)
    for i in range(LANES):
        # Kept beside d, because ρ + d cancels when ρ is huge.
        v[i] = e.rho[i] + d[i]
    for _iteration in range(100):
        for i in range(LANES):
            x[i] = vmax(v[i], -100)
        exp_within(e.tolerance, x, x)
        for i in range(LANES):
            x[i] *= e.s[i]
        log_kummer(e.s, x, e.tolerance, log_m, inverse_m)
        # Three short loops, because the processor can overlap the lanes only of short ones.
        for i in range(LANES):
            u[i] = vmax(x[i] + (e.s[i] * inverse_m[i] - e.s[i]), 0)
            inverse_slope[i] = e.m[i] + u[i]
        invert_block(inverse_slope, inverse_slope)
        for i in range(LANES):
            h[i] = (e.m[i] * d[i] + log_m[i]) * inverse_slope[i]
            g = e.s[i] * inverse_m[i]
            g1 = -g * u[i]
            u1 = x[i] + g1
            g2 = -g1 * u[i] - g * u1
            u2 = x[i] + g2
            u3 = (x[i] - 2 * g1 * u1) - g2 * u[i] - g * u2
            # tₖ = f⁽ᵏ⁾·hᵏ⁻¹ / (k!·f')
            scale = inverse_slope[i] * h[i]
            t2[i] = u1 * (0.5 * scale)
            t3[i] = u2 * (scale * (h[i] * (1.0 / 6)))
            t4[i] = u3 * (scale * (h[i] * h[i] * (1.0 / 24)))
        unfinished = 0
        for i in range(LANES):
            square = t2[i] * t2[i]
            series = (t2[i] + t4[i]) + (2 * square - t3[i]) + 5 * t2[i] * (square - t3[i])
            size, bend = fabs(h[i]), fabs(t2[i])
            error = fabs(t4[i]) + fabs(t3[i]) * size + 5 * bend * (fabs(t3[i]) + square)
            step = where(bend + error < 0.25, h[i] + h[i] * series, h[i])
            d[i] -= step
            v[i] -= step
            square = size * size
            unfinished += size * (error * vmax(size, bend) + 1e-3 * square * square) > e.tolerance
        if not unfinished:
            break
    for i in range(LANES):
        root[i] = d[i]
