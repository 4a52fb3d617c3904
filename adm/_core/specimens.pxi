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
    Lanes log_a, b, log_c, n
    Lanes log_b1, inverse_b1, inverse_n1  # b1 = b + 1, and n1 = n + 1
    Lanes sigma0, log_rest                # log_rest = log(1 − σ₀)
    Lanes log_strength                    # log τ_s
    double tolerance                      # of their failure times

# Effects drawn from very wide distributions saturate at e^±14 instead of overflowing.
cdef extern from *:
    const double SATURATION "14.0"


cdef inline bint has_power_law(int family) noexcept nogil:
    return family == CANADIAN or family == RATIO


cdef inline int effect_count(int family) noexcept nogil:
    return 5 if has_power_law(family) else 3 if family == GERHARDS else 2


cdef inline void saturating_exp(const double* x, double bound, double* out) noexcept nogil:
    cdef int i
    for i in range(LANES):
        out[i] = clip(x[i], -bound, bound)
    exp_block(out, out)


cdef inline void finish_power_law(Specimens* p) noexcept nogil:
    """`log_rest` holds 1 − σ₀ on entry."""
    cdef int i
    for i in range(LANES):
        p.log_b1[i] = p.b[i] + 1
        p.inverse_n1[i] = p.n[i] + 1
    invert_block(p.log_b1, p.inverse_b1)
    invert_block(p.inverse_n1, p.inverse_n1)
    log_block(p.log_b1, p.log_b1)
    log_block(p.log_rest, p.log_rest)


cdef void set_effects(Specimens* p, int family, Lanes* effect) noexcept nogil:
    """From the effects as the paper writes them."""
    cdef int i
    p.family = family
    p.tolerance = EXACT
    if not has_power_law(family):
        for i in range(LANES):
            p.A[i] = effect[0][i]
            p.B[i] = effect[1][i]
        if family == GERHARDS:
            for i in range(LANES):
                p.log_strength[i] = vlog(effect[2][i])
        return
    log_block(effect[0], p.log_a)
    log_block(effect[2], p.log_c)
    for i in range(LANES):
        p.b[i] = effect[1][i]
        p.log_c[i] = where(effect[2][i] > 0, p.log_c[i], LOG_ZERO)
        p.n[i] = effect[3][i]
        p.sigma0[i] = effect[4][i]
        p.log_rest[i] = 1 - effect[4][i]
    finish_power_law(p)


cdef void set_latent(Specimens* p, int family, Lanes* latent) noexcept nogil:
    """From the logs of the effects, and the logit of σ₀. Gerhards's A is taken as it is."""
    cdef int i
    p.family = family
    p.tolerance = EXACT
    if not has_power_law(family):
        saturating_exp(latent[0], SATURATION, p.A)
        saturating_exp(latent[1], SATURATION, p.B)
        if family == GERHARDS:
            for i in range(LANES):
                p.A[i] = latent[0][i]
                p.log_strength[i] = clip(latent[2][i], -600, 600)
        return
    saturating_exp(latent[1], SATURATION, p.b)
    saturating_exp(latent[3], SATURATION, p.n)
    saturating_exp(latent[4], 600, p.sigma0)
    for i in range(LANES):
        p.log_a[i] = latent[0][i]
        p.log_c[i] = latent[2][i]
        p.log_rest[i] = 1 / (1 + p.sigma0[i])
        p.sigma0[i] *= p.log_rest[i]
    finish_power_law(p)
