# A block of specimens: their random effects in the form that the rate laws use.
#
#   exponential law   μ·α' = exp(−A + B·τ/τ_s)
#   power law         μ·α' = [a·(τ − σ₀τ_s)₊]ᵇ + [c·(τ − σ₀τ_s)₊]ⁿ·α

cdef enum:  # adm._core.Family
    US = 0          # exponential law; effects A, B
    CANADIAN = 1    # power law; effects a, b, c, n, σ₀
    RATIO = 2       # the same, with a and c given as multiples of 1/τ_s
    GERHARDS = 3    # exponential law; effects A, B, τ_s

cdef struct Specimens:
    int family
    Lanes A, B
    Lanes log_a, b, log_c, n, log_b1, log_n1  # log_b1 = log(b + 1)
    Lanes sigma0, log_rest                    # log_rest = log(1 − σ₀)
    Lanes log_strength                        # log τ_s

# Effects drawn from very wide distributions saturate at e^±14 instead of overflowing.
cdef extern from *:
    const double SATURATION "14.0"


cdef inline bint has_power_law(int family) noexcept nogil:
    return family == CANADIAN or family == RATIO


cdef inline int effect_count(int family) noexcept nogil:
    return 5 if has_power_law(family) else 3 if family == GERHARDS else 2


cdef inline double saturating_exp(double x) noexcept nogil:
    return vexp(clip(x, -SATURATION, SATURATION))


cdef void finish_power_law(Specimens* p) noexcept nogil:
    cdef int i
    for i in range(LANES):
        p.log_b1[i] = vlog(p.b[i] + 1)
        p.log_n1[i] = vlog(p.n[i] + 1)


cdef void set_effects(Specimens* p, int family, Lanes* effect) noexcept nogil:
    """From the effects as the paper writes them."""
    cdef int i
    p.family = family
    if not has_power_law(family):
        for i in range(LANES):
            p.A[i] = effect[0][i]
            p.B[i] = effect[1][i]
        if family == GERHARDS:
            for i in range(LANES):
                p.log_strength[i] = vlog(effect[2][i])
        return
    for i in range(LANES):
        p.log_a[i] = vlog(effect[0][i])
        p.b[i] = effect[1][i]
    for i in range(LANES):
        p.log_c[i] = where(effect[2][i] > 0, vlog(effect[2][i]), LOG_ZERO)
        p.n[i] = effect[3][i]
    for i in range(LANES):
        p.sigma0[i] = effect[4][i]
        p.log_rest[i] = vlog(1 - effect[4][i])
    finish_power_law(p)


cdef void set_latent(Specimens* p, int family, Lanes* latent) noexcept nogil:
    """From the logs of the effects, and the logit of σ₀. Gerhards's A is taken as it is."""
    cdef int i
    cdef double odds
    p.family = family
    if not has_power_law(family):
        for i in range(LANES):
            p.A[i] = saturating_exp(latent[0][i])
            p.B[i] = saturating_exp(latent[1][i])
        if family == GERHARDS:
            for i in range(LANES):
                p.A[i] = latent[0][i]
                p.log_strength[i] = clip(latent[2][i], -600, 600)
        return
    for i in range(LANES):
        p.log_a[i] = latent[0][i]
        p.b[i] = saturating_exp(latent[1][i])
    for i in range(LANES):
        p.log_c[i] = latent[2][i]
        p.n[i] = saturating_exp(latent[3][i])
    for i in range(LANES):
        odds = vexp(clip(latent[4][i], -600, 600))
        p.sigma0[i] = odds / (1 + odds)
        p.log_rest[i] = -vlog(1 + odds)
    finish_power_law(p)
