# A population: the distribution of the effects, as a map from standard normal scores z.

from adm._core.damage.ramp cimport set_strength
from adm._core.damage.specimens cimport MAX_EFFECTS, SpecimenBlock, effect_count, set_latent
from adm._core.math.lanes cimport LANES, Lanes
from adm._core.math.normal cimport log_positive_normal

cdef struct Population:
    int family
    int effects
    # Bit k is set if effect k is itself Normal, rather than its log or logit. Such an effect is
    # conditioned on being positive; the caller accounts for the mass that this leaves out.
    int normal_effects
    double log_reference
    const double* mean
    const double* sd


cdef inline Population read_populations(law, const double[:, ::1] means,
                                        const double[:, ::1] sds) except *:
    """The first of a batch. `law` is (family, normal_effects, log_reference)."""
    cdef int effects = effect_count(law[0])
    if not (means.shape[1] == sds.shape[1] == effects and means.shape[0] == sds.shape[0]):
        raise ValueError("means and sds must both be (batch, effects)")
    return Population(law[0], effects, law[1], law[2], &means[0, 0], &sds[0, 0])


cdef inline Population nth_population(const Population* batch, Py_ssize_t index) noexcept nogil:
    cdef Population one = batch[0]
    one.mean += index * one.effects
    one.sd += index * one.effects
    return one


cdef inline void draw_specimens(const Population* population, Lanes* z, double tolerance,
                                SpecimenBlock* p) noexcept nogil:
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
    set_latent(p, population.family, latent, tolerance)
    set_strength(p, population.log_reference)
