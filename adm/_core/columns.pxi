# Moves numbers between NumPy's arrays and blocks of lanes.

cdef struct Column:
    # A strided array, so that NumPy's broadcasts need no copy, and the factor that strips its unit.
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
        prefetch_block(<uintptr_t>start + 6 * sizeof(Lanes))
        for i in range(LANES):
            out[i] = (<const double*>start)[i] * scale
    elif source.stride == 0:
        scale *= (<const double*>start)[0]
        for i in range(LANES):
            out[i] = scale
    else:
        for i in range(LANES):
            out[i] = scale * (<const double*>(start
                                              + min(i, length - 1 - first) * source.stride))[0]


cdef void store(const double* values, const double* flaw, Py_ssize_t first, Py_ssize_t length,
                double* out) noexcept nogil:
    cdef Py_ssize_t i
    if first + LANES <= length:
        prefetch_block(<uintptr_t>(out + first) + 6 * sizeof(Lanes))
    for i in range(min(LANES, length - first)):
        out[first + i] = values[i] + flaw[i]


cdef inline void require(double* values, double low, double high, double* flaw) noexcept nogil:
    """Mark lanes outside [low, high) with NaN, and give them a harmless value to work on."""
    cdef int i
    cdef bint valid
    cdef int64_t inside = 0
    for i in range(LANES):
        inside += (values[i] >= low) & (values[i] < high)
    if inside == LANES:
        return
    for i in range(LANES):
        valid = (values[i] >= low) & (values[i] < high)
        flaw[i] = where(valid, flaw[i], NAN)
        values[i] = where(valid, values[i], 0.5)


cdef struct Effects:
    int family
    bint latent
    double log_reference
    Column columns[MAX_EFFECTS]


cdef Effects read_effects(tuple specimens, Py_ssize_t length) except *:
    """`specimens` is (family, log_reference, latent, arrays, the factor for each array)."""
    cdef Effects effects
    effects.family, effects.log_reference, effects.latent, arrays, scales = specimens
    if len(arrays) != effect_count(effects.family):
        raise ValueError("wrong number of effects for this family")
    for k in range(len(arrays)):
        effects.columns[k] = column(arrays[k], scales[k], length)
    return effects


cdef void load_specimens(Specimens* p, const Effects* effects, Py_ssize_t first,
                         Py_ssize_t length, double* flaw) noexcept nogil:
    """Read a block of effects. `flaw` becomes NaN where they are invalid, and 0 elsewhere."""
    cdef Lanes effect[MAX_EFFECTS]
    cdef int k, count = effect_count(effects.family)
    memset(flaw, 0, sizeof(Lanes))
    for k in range(count):
        load(&effects.columns[k], first, length, effect[k])
    if effects.latent:
        for k in range(count):
            require(effect[k], -1e300, INFINITY, flaw)
        set_latent(p, effects.family, effect)
        return
    if has_power_law(effects.family):
        require(effect[0], 1e-300, INFINITY, flaw)
        require(effect[1], 1e-300, INFINITY, flaw)
        require(effect[2], 0, INFINITY, flaw)
        require(effect[3], 1e-300, INFINITY, flaw)
        require(effect[4], 0, 1, flaw)
    else:
        require(effect[0], -1e300, INFINITY, flaw)
        for k in range(1, count):
            require(effect[k], 1e-300, INFINITY, flaw)
    set_effects(p, effects.family, effect)
