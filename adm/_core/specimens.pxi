# A block of specimens: their random effects in the form that the rate laws use.
#
#   exponential law   μ·α' = exp(−A + B·τ/τ_s)
#   power law         μ·α' = [a·(τ − σ₀τ_s)₊]ᵇ + [c·(τ − σ₀τ_s)₊]ⁿ·α

cdef enum:  # adm._core.Family
    US = 0          # exponential law; effects A, B
    CANADIAN = 1    # power law; effects a, b, c, n, σ₀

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
    return family == CANADIAN


cdef inline int effect_count(int family) noexcept nogil:
    return 5 if has_power_law(family) else 2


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
    """From the logs of the effects, and the logit of σ₀."""
    cdef int i
    cdef double odds
    p.family = family
    if not has_power_law(family):
        for i in range(LANES):
            p.A[i] = saturating_exp(latent[0][i])
            p.B[i] = saturating_exp(latent[1][i])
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


cdef struct Column:
    # A strided array, so that NumPy's broadcasts need no copies, and the factor that strips its unit.
    const char* data
    Py_ssize_t stride
    double scale


cdef Column column(const double[:] values, double scale, Py_ssize_t length) except *:
    if values.shape[0] != length:
        raise ValueError("the arrays differ in length")
    return Column(<const char*>&values[0], values.strides[0], scale)


cdef void load(const Column* source, Py_ssize_t first, Py_ssize_t length,
               double* out) noexcept nogil:
    """One block of a column. Lanes past its end repeat the last value."""
    cdef int i
    cdef const char* start = source.data + first * source.stride
    cdef double scale = source.scale
    if source.stride == sizeof(double) and first + LANES <= length:
        for i in range(LANES):
            out[i] = (<const double*>start)[i] * scale
    elif source.stride == 0:
        scale *= (<const double*>start)[0]
        for i in range(LANES):
            out[i] = scale
    else:
        for i in range(LANES):
            out[i] = (<const double*>(start + min(i, length - 1 - first) * source.stride))[0] * scale


cdef void store(const double* values, const double* flaw, Py_ssize_t first, Py_ssize_t length,
                double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(min(LANES, length - first)):
        out[first + i] = values[i] + flaw[i]


cdef inline void require(double* values, double low, double high, double* flaw) noexcept nogil:
    """Mark lanes outside [low, high) with NaN, and give them a harmless value to work on."""
    cdef int i
    cdef bint valid
    for i in range(LANES):
        valid = (values[i] >= low) & (values[i] < high)
        flaw[i] = where(valid, flaw[i], NAN)
        values[i] = where(valid, values[i], 0.5)


cdef void load_specimens(Specimens* p, int family, const Column* columns, Py_ssize_t first,
                         Py_ssize_t length, double* flaw) noexcept nogil:
    """Read a block of effects. `flaw` becomes NaN where they are invalid, and 0 elsewhere."""
    cdef Lanes effect[MAX_EFFECTS]
    cdef int k
    memset(flaw, 0, sizeof(Lanes))
    for k in range(effect_count(family)):
        load(&columns[k], first, length, effect[k])
    if has_power_law(family):
        require(effect[0], 1e-300, INFINITY, flaw)
        require(effect[1], 1e-300, INFINITY, flaw)
        require(effect[2], 0, INFINITY, flaw)
        require(effect[3], 1e-300, INFINITY, flaw)
        require(effect[4], 0, 1, flaw)
    else:
        require(effect[0], -1e300, INFINITY, flaw)
        require(effect[1], 1e-300, INFINITY, flaw)
    set_effects(p, family, effect)


cdef int read_effects(int family, effects, scales, Py_ssize_t length, Column* columns) except -1:
    if len(effects) != effect_count(family):
        raise ValueError("wrong number of effects for this family")
    for k in range(effect_count(family)):
        columns[k] = column(effects[k], scales[k], length)
    return 0
