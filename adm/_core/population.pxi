# A population: the distribution of the effects, as a map from standard normal scores z.

cdef struct Population:
    int family
    int effects
    # Bit k is set if effect k is itself Normal, rather than its log or logit. Such an effect is
    # conditioned on being positive; the caller accounts for the mass that this leaves out.
    int normal_effects
    double log_reference
    const double* mean
    const double* sd


cdef Population populations(law, const double[:, ::1] means,
                            const double[:, ::1] sds) except *:
    """The first of a batch. `law` is (family, normal_effects, log_reference)."""
    cdef int effects = effect_count(law[0])
    if not (means.shape[1] == sds.shape[1] == effects and means.shape[0] == sds.shape[0]):
        raise ValueError("means and sds must both be (batch, effects)")
    return Population(law[0], effects, law[1], law[2], &means[0, 0], &sds[0, 0])


cdef inline Population member(const Population* batch, Py_ssize_t index) noexcept nogil:
    cdef Population one = batch[0]
    one.mean += index * one.effects
    one.sd += index * one.effects
    return one


cdef void far_tails(const double* u, double* out) noexcept nogil:
    """Φ(−|u|), eased past |u| = 20 so that it keeps falling without underflow."""
    cdef Lanes size, density
    cdef int i
    cdef int64_t far = 0
    for i in range(LANES):
        size[i] = fabs(u[i])
        far += not size[i] < 20
    if far:
        for i in range(LANES):
            size[i] = where(size[i] < 20, size[i], 36 - 256 / (vmax(size[i], 20) - 4))
    for i in range(LANES):
        density[i] = -0.5 * size[i] * size[i]
    exp_block(density, density)
    for i in range(LANES):
        out[i] = density[i] * mills(size[i])


cdef void log_positive_normal(double mean, double sd, const double* z, double* out) noexcept nogil:
    """The log of a Normal variable given that it is positive, at the quantile Φ(z)."""
    cdef int i
    cdef double score, beyond, small, positive, negative
    cdef Lanes below, above
    if mean > 7.5 * sd or sd <= 0:
        for i in range(LANES):
            out[i] = vmax(mean + sd * z[i], 1e-12 * fabs(mean))
        log_block(out, out)
        return
    score = vmax(mean / sd, -8)
    beyond = tail(fabs(score))
    positive = where(score > 0, 1 - beyond, beyond)
    negative = where(score > 0, beyond, 1 - beyond)
    far_tails(z, above)
    for i in range(LANES):
        small = above[i]
        below[i] = negative + positive * where(z[i] < 0, small, 1 - small)
        above[i] = positive * where(z[i] < 0, 1 - small, small)
    for i in range(LANES):
        below[i] = probit(below[i], above[i])
    for i in range(LANES):
        out[i] = sd * vmax(score + below[i], 1e-9)
    log_block(out, out)


cdef void draw_specimens(const Population* population, Lanes* z, double tolerance,
                         Specimens* p) noexcept nogil:
    cdef Lanes latent[MAX_EFFECTS]
    cdef int i, k
    cdef double mean, sd
    for k in range(population.effects):
        mean = population.mean[k]
        sd = population.sd[k]
        if population.normal_effects >> k & 1:
            log_positive_normal(mean, sd, z[k], latent[k])
        else:
            for i in range(LANES):
                latent[k][i] = mean + sd * z[k][i]
    set_latent(p, population.family, latent)
    p.tolerance = tolerance
    set_strength(p, population.log_reference)


cdef void bounded_log_time(const Specimens* p, double log_reference, double log_rate,
                           double* log_time) noexcept nogil:
    """ramp_log_time at one rate, kept within the range of doubles."""
    cdef Lanes rate
    cdef int i
    fill(rate, log_rate)
    ramp_log_time(p, log_reference, rate, log_time)
    for i in range(LANES):
        log_time[i] = clip(log_time[i], -700, 700)
