# The central specimen, whose latent effects all sit at their means. Data pin down its failure
# time far better than any one parameter, so the sampler uses that time as a coordinate.


cdef void central_block(int family, Lanes* latent, double log_reference, double log_rate,
                        double* log_time) noexcept nogil:
    cdef Specimens p
    set_latent(&p, family, latent)
    set_strength(&p, log_reference)
    bounded_log_time(&p, log_reference, log_rate, log_time)


cdef void gather(const double[:, ::1] rows, Py_ssize_t first, Lanes* out) noexcept nogil:
    cdef int i, k
    for i in range(LANES):
        for k in range(rows.shape[1]):
            out[k][i] = rows[min(first + i, rows.shape[0] - 1), k]


cdef void centre_block(int family, double log_reference, double log_rate,
                       const double[:, ::1] latents, Py_ssize_t first, double* out) noexcept nogil:
    cdef Lanes latent[MAX_EFFECTS]
    cdef Lanes log_time
    cdef int i
    gather(latents, first, latent)
    central_block(family, latent, log_reference, log_rate, log_time)
    for i in range(min(LANES, latents.shape[0] - first)):
        out[first + i] = log_time[i]


def central_log_time(law, const double[:, ::1] latents, double log_rate, double[::1] out,
                     int threads):
    """log T on a ramp, for rows of latent effects."""
    cdef int family = law[0]
    cdef double log_reference = law[2]
    cdef Py_ssize_t block
    if latents.shape[1] != effect_count(family) or latents.shape[0] != out.shape[0]:
        raise ValueError("latents must be (specimens, effects)")
    for block in prange((out.shape[0] + LANES - 1) // LANES, nogil=True, num_threads=threads):
        centre_block(family, log_reference, log_rate, latents, block * LANES, &out[0])


cdef struct Search:
    # The root of a monotone function lies between `kept` and `newest` once their misses differ
    # in sign. Until then the search strides downhill.
    double kept, kept_miss, newest, newest_miss


cdef inline double next_trial(Search* s, double trial, double miss) noexcept nogil:
    """Record a trial and choose the next: regula falsi with the Anderson–Björck weight."""
    cdef bint bracketed = s.kept_miss * s.newest_miss < 0
    cdef double shrink, stride
    if bracketed and miss * s.newest_miss > 0:
        shrink = 1 - miss / s.newest_miss
        s.kept_miss *= shrink if shrink > 0.01 else 0.5
    elif bracketed or miss * s.newest_miss < 0 or fabs(miss) <= fabs(s.newest_miss):
        s.kept, s.kept_miss = s.newest, s.newest_miss
    else:
        # Uphill: turn round.
        s.kept, s.kept_miss = trial, miss
        trial, miss = s.newest, s.newest_miss
    s.newest, s.newest_miss = trial, miss
    stride = s.newest - s.kept
    if s.kept_miss * miss < 0:
        return trial - miss * stride / (miss - s.kept_miss)
    return trial + stride * clip(1.2 * miss / (s.kept_miss - miss), 0.1, 6)


cdef void pin_block(int family, double log_reference, double log_rate,
                    const double[:, ::1] latents, const int64_t* pivots, const double* targets,
                    Py_ssize_t first, double* out) noexcept nogil:
    cdef Lanes latent[MAX_EFFECTS]
    cdef Lanes log_time
    cdef Search search[LANES]
    cdef bint done[LANES]
    cdef int i, iteration, count = min(LANES, latents.shape[0] - first), remaining = count
    cdef double miss
    cdef double* trial
    gather(latents, first, latent)
    for i in range(count):
        done[i] = False
        out[first + i] = NAN
    for iteration in range(40):
        central_block(family, latent, log_reference, log_rate, log_time)
        for i in range(count):
            if done[i]:
                continue
            trial = &latent[pivots[first + i]][i]
            miss = log_time[i] - targets[first + i]
            if fabs(miss) < 1e-10:
                out[first + i] = trial[0]
            elif iteration == 0:
                search[i] = Search(trial[0], miss, trial[0], miss)
                trial[0] += 0.5
                continue
            elif fabs(trial[0]) < 600:
                trial[0] = next_trial(&search[i], trial[0], miss)
                continue
            done[i] = True
            remaining -= 1
        if remaining == 0:
            break


def pin_central_log_time(law, const double[:, ::1] latents, const int64_t[::1] pivots,
                         const double[::1] targets, double log_rate, double[::1] out, int threads):
    """The value of each row's pivot effect that gives its target log T, or NaN if none is found."""
    cdef int family = law[0]
    cdef double log_reference = law[2]
    cdef Py_ssize_t block, row, count = out.shape[0]
    if not (latents.shape[1] == effect_count(family)
            and latents.shape[0] == pivots.shape[0] == targets.shape[0] == count):
        raise ValueError("latents must be (specimens, effects)")
    for row in range(count):
        if not 0 <= pivots[row] < latents.shape[1]:
            raise ValueError("no such effect")
    for block in prange((count + LANES - 1) // LANES, nogil=True, num_threads=threads):
        pin_block(family, log_reference, log_rate, latents, &pivots[0], &targets[0],
                  block * LANES, &out[0])
