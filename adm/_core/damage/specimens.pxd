# A block of specimens: their random effects in the form that the rate laws use.
#
#   exponential law   μ·α' = exp(−A + B·τ/τ_s)
#   power law         μ·α' = [a·(τ − σ₀τ_s)₊]ᵇ + [c·(τ − σ₀τ_s)₊]ⁿ·α
#
# Times are in units of the model's time scale μ, and stresses in any one unit.

from libc.math cimport INFINITY
from libc.string cimport memset

from adm._core.math.columns cimport Column, flag_outside, load_lanes, read_column
from adm._core.math.elementary cimport LOG_ZERO, clip, vlog, where
from adm._core.math.lanes cimport (
    LANES, Lanes, invert_block, log_block, log_within, saturating_exp, saturating_exp_within,
)

cdef enum:  # adm._core.arrays.Family
    US = 0          # exponential law; effects A, B
    CANADIAN = 1    # power law; effects a, b, c, n, σ₀
    RATIO = 2       # the same, with a and c given as multiples of 1/τ_s
    GERHARDS = 3    # exponential law; effects A, B, τ_s
    FOSCHI_YAO = 4  # power law; effects τ_s, b, c, n, σ₀, which set_strength turns into a and c

cdef enum:
    MAX_EFFECTS = 5

cdef extern from *:
    # The error allowed in a log time: for a result, and for a node of a likelihood's table.
    const double EXACT "1e-13"
    const double ROUGH "1e-5"

cdef struct SpecimenBlock:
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
    return family == CANADIAN or family == RATIO or family == FOSCHI_YAO


cdef inline int effect_count(int family) noexcept nogil:
    return 5 if has_power_law(family) else 3 if family == GERHARDS else 2


cdef inline void finish_power_law(SpecimenBlock* p) noexcept nogil:
    """`log_rest` holds 1 − σ₀ on entry."""
    cdef int i
    for i in range(LANES):
        p.log_b1[i] = p.b[i] + 1
        p.inverse_n1[i] = p.n[i] + 1
    invert_block(p.log_b1, p.inverse_b1)
    invert_block(p.inverse_n1, p.inverse_n1)
    log_within(p.tolerance, p.log_b1, p.log_b1)
    log_within(p.tolerance, p.log_rest, p.log_rest)


cdef inline void set_effects(SpecimenBlock* p, int family, Lanes* effect) noexcept nogil:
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


cdef inline void set_latent(SpecimenBlock* p, int family, Lanes* latent,
                            double tolerance) noexcept nogil:
    """From the logs of the effects, and the logit of σ₀. Gerhards's A is taken as it is."""
    cdef int i
    p.family = family
    p.tolerance = tolerance
    if not has_power_law(family):
        saturating_exp(latent[0], SATURATION, p.A)
        saturating_exp(latent[1], SATURATION, p.B)
        if family == GERHARDS:
            for i in range(LANES):
                p.A[i] = latent[0][i]
                p.log_strength[i] = clip(latent[2][i], -600, 600)
        return
    saturating_exp_within(tolerance, latent[1], SATURATION, p.b)
    saturating_exp_within(tolerance, latent[3], SATURATION, p.n)
    saturating_exp_within(tolerance, latent[4], 600, p.sigma0)
    for i in range(LANES):
        p.log_a[i] = latent[0][i]
        p.log_c[i] = latent[2][i]
        p.log_rest[i] = 1 / (1 + p.sigma0[i])
        p.sigma0[i] *= p.log_rest[i]
    finish_power_law(p)


cdef struct EffectColumns:
    int family
    bint latent
    double log_reference
    Column columns[MAX_EFFECTS]


cdef inline EffectColumns read_effects(tuple specimens, Py_ssize_t length) except *:
    """`specimens` is (family, log_reference, latent, arrays, the factor for each array)."""
    cdef EffectColumns effects
    effects.family, effects.log_reference, effects.latent, arrays, scales = specimens
    if len(arrays) != effect_count(effects.family):
        raise ValueError("wrong number of effects for this family")
    for k in range(len(arrays)):
        effects.columns[k] = read_column(arrays[k], scales[k], length)
    return effects


cdef inline void load_specimens(SpecimenBlock* p, const EffectColumns* effects, Py_ssize_t first,
                                Py_ssize_t length, double* flaw) noexcept nogil:
    """Read a block of effects. `flaw` becomes NaN where they are invalid, and 0 elsewhere."""
    cdef Lanes effect[MAX_EFFECTS]
    cdef int k, count = effect_count(effects.family)
    memset(flaw, 0, sizeof(Lanes))
    for k in range(count):
        load_lanes(&effects.columns[k], first, length, effect[k])
    if effects.latent:
        for k in range(count):
            flag_outside(effect[k], -1e300, INFINITY, flaw)
        set_latent(p, effects.family, effect, EXACT)
        return
    if has_power_law(effects.family):
        flag_outside(effect[0], 1e-300, INFINITY, flaw)
        flag_outside(effect[1], 1e-300, INFINITY, flaw)
        flag_outside(effect[2], 0, INFINITY, flaw)
        flag_outside(effect[3], 1e-300, INFINITY, flaw)
        flag_outside(effect[4], 0, 1, flaw)
    else:
        flag_outside(effect[0], -1e300, INFINITY, flaw)
        for k in range(1, count):
            flag_outside(effect[k], 1e-300, INFINITY, flaw)
    set_effects(p, effects.family, effect)
