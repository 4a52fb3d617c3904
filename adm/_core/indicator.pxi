# The paper's estimator: draw specimens, and count those that fail inside each window.

cdef enum:
    TILE = 4 * LANES


cdef void random_scores(uint64_t key, uint64_t first, int effects, Lanes* z) noexcept nogil:
    """Normal scores of specimens `first` onward. They depend on the key and the numbers alone."""
    cdef int i, k
    for k in range(effects):
        for i in range(LANES):
            z[k][i] = uniform(key, (first + i) * MAX_EFFECTS + k)
        for i in range(LANES):
            z[k][i] = probit(z[k][i], 1 - z[k][i])


cdef void count_windows(Population population, uint64_t key, Py_ssize_t first, Py_ssize_t draws,
                        const double* log_rates, int rates, const double* blend,
                        const double* lower, const double* upper, Py_ssize_t windows,
                        int64_t* hits) noexcept nogil:
    cdef double solved[MAX_RATES][TILE]
    cdef double rise[TILE]
    cdef Lanes z[MAX_EFFECTS]
    cdef Specimens p
    cdef Py_ssize_t tile, w, i, size
    cdef int block, r
    cdef int64_t inside
    cdef double weight, log_time, low, high
    for tile in range((draws + TILE - 1) // TILE):
        size = min(TILE, draws - tile * TILE)
        for block in range(TILE // LANES):
            random_scores(key, first + tile * TILE + block * LANES, population.effects, z)
            draw_specimens(&population, z, ROUGH, &p)
            for r in range(rates):
                bounded_log_time(&p, population.log_reference, log_rates[r],
                                 &solved[r][block * LANES])
        for i in range(TILE):
            rise[i] = solved[rates - 1][i] - solved[0][i]
        for w in range(windows):
            weight = blend[w * rates + rates - 1]
            low = lower[w]
            high = upper[w]
            inside = 0
            for i in range(size):
                log_time = solved[0][i] + weight * rise[i]
                inside += (log_time > low) & (log_time <= high)
            hits[w] += inside


def ramp_hits(law, const double[:, ::1] means, const double[:, ::1] sds,
              const uint64_t[::1] keys, Py_ssize_t first, Py_ssize_t draws,
              const double[::1] log_rates, const double[:, ::1] blend, const double[::1] lower,
              const double[::1] upper, int64_t[:, ::1] out, int threads):
    """Add how many of `draws` specimens, from number `first`, have log T in each window.

    Specimens are solved at one or two `log_rates`. `blend` (windows, rates) interpolates to each
    window's.
    """
    cdef Py_ssize_t index, windows = out.shape[1]
    cdef int rates = log_rates.shape[0]
    if out.shape[0] == 0 or windows == 0:
        return
    cdef Population batch = populations(law, means, sds)
    if not (1 <= rates == blend.shape[1] <= MAX_RATES
            and blend.shape[0] == lower.shape[0] == upper.shape[0] == windows
            and keys.shape[0] == means.shape[0] == out.shape[0]):
        raise ValueError("the windows and the output do not match")
    for index in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        count_windows(member(&batch, index), keys[index], first, draws, &log_rates[0], rates,
                      &blend[0, 0], &lower[0], &upper[0], windows, &out[index, 0])
