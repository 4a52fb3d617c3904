# The two invariants that data pin down far better than any one parameter.
#
# The first is the central log failure time c. The second is the log of the scatter of log times,
# √(Σ(σₖ·∂c/∂μₖ)² + the variance between halves). A mean can be solved for from the first, and
# then a standard deviation under WIDEST from the second, because c does not depend on those.

from libc.math cimport NAN, exp, fabs, log, sqrt
from libc.stdint cimport int64_t

from adm._core.damage.centre cimport WIDEST, Centre, central_log_time, is_exponent, pin_centre
from adm._core.damage.specimens cimport MAX_EFFECTS
from adm._core.math.elementary cimport clip, vmax, vmin
from adm._core.math.lanes cimport LANES, Lanes
from adm._core.math.quantiles cimport Quantiles, score_of, set_parameters

cdef enum:
    MAX_PARAMETERS = 2 * MAX_EFFECTS + 24  # with adm.models.covariates.MAX_TERMS

cdef extern from *:
    const double NUDGE "1e-5"
    const double SMALLEST_MEAN "1e-250"

cdef struct Source:  # the parameters of one effect, or −1
    int64_t mean, sd
    int64_t logged  # whether the latent effect is the log of its mean

cdef struct Ridge:
    int family, effects, dimension, candidates
    double log_reference, log_rate
    const Source* sources
    const int64_t* candidate
    Quantiles quantiles

cdef struct Row:
    double x[MAX_PARAMETERS]
    double theta[MAX_PARAMETERS]
    double slopes[MAX_PARAMETERS]
    int scaled  # the effect whose standard deviation is to be solved for, or −1


cdef inline int64_t column_of(const Ridge* ridge, int64_t parameter) noexcept nogil:
    return ridge.quantiles.curves[parameter].column if parameter >= 0 else -1


cdef inline double latent_slope(const Source* source, const Row* row) noexcept nogil:
    """d(latent effect)/d(its mean)"""
    if not source.logged:
        return 1
    return 1 / row.theta[source.mean] if row.theta[source.mean] > SMALLEST_MEAN else 0


cdef inline double own_sd(const Source* source, const Row* row) noexcept nogil:
    return row.theta[source.sd] if source.sd >= 0 else 0


cdef inline void centre_on(const Ridge* ridge, Row* row, Centre* centre, int lane) noexcept nogil:
    cdef const Source* source
    cdef double mean, sd
    cdef int k
    set_parameters(&ridge.quantiles, row.x, row.theta, row.slopes)
    for k in range(ridge.effects):
        source = ridge.sources + k
        mean = row.theta[source.mean] if source.mean >= 0 else 0
        sd = 0 if k == row.scaled or not is_exponent(ridge.family, k) else own_sd(source, row)
        centre.latent[k][lane] = log(vmax(mean, SMALLEST_MEAN)) if source.logged else mean
        centre.split[k][lane] = 0.7 * sd if sd >= WIDEST else 0


cdef inline double variance_part(const Ridge* ridge, const Row* row, int k,
                                 double slope) noexcept nogil:
    cdef const Source* source = ridge.sources + k
    cdef double sd = own_sd(source, row)
    if not source.logged and sd >= WIDEST:
        sd = 0 if is_exponent(ridge.family, k) else WIDEST
    return vmin(slope * sd, 1e100) ** 2


cdef inline void finish_row(const Ridge* ridge, Row* row, double central, double variance,
                            const double* slopes, double invariant, double* out) noexcept nogil:
    """Solve for the standard deviation, if one is wanted, and write the row out."""
    cdef const Source* source
    cdef int j, k
    cdef int64_t parameter, base
    cdef double sd, size
    for k in range(ridge.effects):
        if k != row.scaled:
            variance += variance_part(ridge, row, k, slopes[k])
    if row.scaled >= 0:
        source = ridge.sources + row.scaled
        sd = sqrt(exp(2 * vmin(invariant, 200)) - variance) / slopes[row.scaled]
        base = ridge.quantiles.curves[source.sd].multiplies
        row.x[column_of(ridge, source.sd)] = NAN if sd >= WIDEST and not source.logged else (
            score_of(&ridge.quantiles, source.sd, sd / fabs(row.theta[base]) if base >= 0 else sd))
        set_parameters(&ridge.quantiles, row.x, row.theta, row.slopes)
        variance += variance_part(ridge, row, row.scaled, slopes[row.scaled])
    for j in range(ridge.dimension):
        out[j] = row.x[j]
    out += ridge.dimension
    out[0] = central
    out[1] = 0.5 * log(variance)
    for j in range(ridge.candidates):
        parameter = ridge.candidate[j]
        size = 0
        for k in range(ridge.effects):
            source = ridge.sources + k
            if parameter == source.mean:
                size = slopes[k]
            elif parameter == source.sd and (source.logged or row.theta[parameter] < WIDEST):
                size = variance_part(ridge, row, k, slopes[k]) / (variance * row.theta[parameter])
        out[2 + j] = log(clip(size * row.slopes[parameter], 1e-300, 1e300))


cdef inline void locate_block(const Ridge* ridge, const double* coordinates, const int64_t* pivots,
                              int count, double* out) noexcept nogil:
    cdef Row rows[LANES]
    cdef Centre centre
    cdef int pinned[LANES]
    cdef Lanes invariants[2]
    cdef Lanes found, central, between, unused, before
    cdef Lanes nudged[MAX_EFFECTS]
    cdef double slopes[MAX_EFFECTS]
    cdef const Source* source
    cdef int i, j, k, invariant, own, size = ridge.dimension
    centre.family = ridge.family
    centre.log_reference = ridge.log_reference
    centre.log_rate = ridge.log_rate
    for i in range(LANES):
        own = min(i, count - 1)
        for j in range(size):
            rows[i].x[j] = coordinates[own * size + j]
        pinned[i] = rows[i].scaled = -1
        for invariant in range(2):
            j = pivots[2 * own + invariant]
            invariants[invariant][i] = rows[i].x[j] if j >= 0 else 0
            for k in range(ridge.effects if j >= 0 else 0):
                rows[i].x[j] = 0
                if invariant == 0 and j == column_of(ridge, ridge.sources[k].mean):
                    pinned[i] = k
                if invariant == 1 and j == column_of(ridge, ridge.sources[k].sd):
                    rows[i].scaled = k
        centre_on(ridge, &rows[i], &centre, i)
    pin_centre(&centre, pinned, invariants[0], found)
    for i in range(LANES):
        if pinned[i] >= 0:
            source = ridge.sources + pinned[i]
            rows[i].x[column_of(ridge, source.mean)] = score_of(
                &ridge.quantiles, source.mean, exp(found[i]) if source.logged else found[i])
            centre_on(ridge, &rows[i], &centre, i)
    central_log_time(&centre, central, between)
    for k in range(ridge.effects):
        for i in range(LANES):
            before[i] = centre.latent[k][i]
            centre.latent[k][i] += NUDGE
        central_log_time(&centre, nudged[k], unused)
        for i in range(LANES):
            centre.latent[k][i] = before[i]
    for i in range(count):
        for k in range(ridge.effects):
            slopes[k] = (fabs(nudged[k][i] - central[i]) / NUDGE
                         * latent_slope(ridge.sources + k, &rows[i]))
        finish_row(ridge, &rows[i], central[i], between[i] + 1e-12, slopes, invariants[1][i],
                   out + i * (size + 2 + ridge.candidates))
