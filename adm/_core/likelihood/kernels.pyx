"""Entry points of the likelihoods: each checks its arrays and shares rows among threads."""

from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from adm._core.damage.holds cimport Hold
from adm._core.damage.ramp cimport ramps_define_strength
from adm._core.damage.specimens cimport effect_count
from adm._core.likelihood.hold_lines cimport hold_table_on_heap
from adm._core.likelihood.indicator cimport MAX_RATES, count_windows
from adm._core.likelihood.lines cimport (
    MAX_NODES, Lines, Tally, read_lines, tally_lines, tally_probits,
)
from adm._core.likelihood.population cimport Population, nth_population, read_populations
from adm._core.likelihood.ramp_lines cimport ramp_table_on_heap
from adm._core.likelihood.ridge cimport MAX_PARAMETERS, Ridge, Source, locate_block
from adm._core.likelihood.strength_first cimport OTHERS, Plan, Strength, population_table, read_plan
from adm._core.likelihood.windows cimport GROUP, window_group
from adm._core.math.elementary cimport clip, vmax
from adm._core.math.lanes cimport LANES, Lanes
from adm._core.math.quantiles cimport read_quantiles


def ramp_probits(law, const double[:, ::1] means, const double[:, ::1] sds,
                 line_set, const double[::1] log_rates, const double[:, ::1] log_times,
                 double[:, ::1] out, int threads):
    """Φ⁻¹(P(T ≤ t)) for each population, at the (rates, times) table `log_times`, flattened."""
    cdef Py_ssize_t index, failures = 0
    cdef int rates = log_times.shape[0], times = log_times.shape[1]
    if out.shape[0] == 0 or rates * times == 0:
        return
    cdef Population batch = read_populations(law, means, sds)
    cdef Lines lines = read_lines(line_set, batch.effects)
    if (log_rates.shape[0] != rates or out.shape[0] != means.shape[0]
            or out.shape[1] != rates * times):
        raise ValueError("the table and the output do not match")
    for index in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        failures += not ramp_table_on_heap(nth_population(&batch, index), &lines, &log_rates[0],
                                           rates, &log_times[0, 0], times, &out[index, 0])
    if failures:
        raise MemoryError


def line_probits(const double[:, :, ::1] log_lives, line_set, const double[::1] log_times,
                 double[:, ::1] out):
    """As ramp_probits at one rate, from log T solved elsewhere (populations, nodes, lines)."""
    cdef Lines lines = read_lines(line_set, len(line_set[0]) + 1)
    cdef Lanes y[MAX_NODES]
    cdef Py_ssize_t index, block
    cdef int i, node, times = log_times.shape[0]
    if not (log_lives.shape[0] == out.shape[0] and log_lives.shape[1] == lines.nodes
            and log_lives.shape[2] == lines.count and out.shape[1] == times > 0):
        raise ValueError("the table and the output do not match")
    cdef Tally* tally = <Tally*>malloc(times * sizeof(Tally))
    if tally == NULL:
        raise MemoryError
    with nogil:
        for index in range(out.shape[0]):
            memset(tally, 0, times * sizeof(Tally))
            for block in range(lines.count // LANES):
                for node in range(lines.nodes):
                    for i in range(LANES):
                        y[node][i] = clip(log_lives[index, node, block * LANES + i], -700, 700)
                tally_lines(y, &lines, lines.weights + block * LANES, &log_times[0], times, tally)
            tally_probits(tally, times, &out[index, 0])
    free(tally)


def hold_probits(law, const double[:, ::1] means, const double[:, ::1] sds, line_set,
                 double log_rate, double stress, const double[::1] durations,
                 const double[::1] log_times, double[:, ::1] out, int threads):
    """Φ⁻¹ of the share that has failed, among those that reached the phase, for each population.

    First after rising `durations` under load, then at `log_times` into a reload that follows the
    last of them.
    """
    cdef Py_ssize_t index, failures = 0
    cdef int held = durations.shape[0], times = log_times.shape[0]
    if out.shape[0] == 0:
        return
    cdef Population batch = read_populations(law, means, sds)
    cdef Lines lines = read_lines(line_set, batch.effects)
    cdef Hold hold = Hold(log_rate, stress, fabs(log_rate - batch.log_reference) < 1e-14)
    cdef const double* reload_times = &log_times[0] if times else NULL
    if (held == 0 or out.shape[0] != means.shape[0] or out.shape[1] != held + times
            or ramps_define_strength(batch.family, batch.log_reference)):
        raise ValueError("the table and the output do not match, or there is no reference rate")
    for index in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        failures += not hold_table_on_heap(nth_population(&batch, index), &lines, &hold,
                                           &durations[0], held, reload_times, times,
                                           &out[index, 0])
    if failures:
        raise MemoryError


def critical_table(const double[:, ::1] means, const double[:, ::1] sds, const double[::1] shapes,
                   const double[::1] log_constants, const double[:, ::1] gaps, double reach,
                   const double[:, ::1] shifts, given_plan, double[:, ::1] out, int threads,
                   const double[:, ::1] solved=None):
    """For each strength-first population: the probit at each of the plan's stresses on the
    reference ramp, and then the probit or the log density at each of its readings.

    For any law but the power law, `solved` has each population's critical strengths.
    """
    cdef Py_ssize_t index, failures = 0, rows = out.shape[0]
    cdef const double* shifted
    cdef const double* given
    if rows == 0 or out.shape[1] == 0:
        return
    cdef Plan plan = read_plan(given_plan, solved is None)
    if not (means.shape[0] == sds.shape[0] == shapes.shape[0] == log_constants.shape[0] == rows
            and gaps.shape[0] == rows and gaps.shape[1] >= 4
            and means.shape[1] == sds.shape[1] > 0
            and (means.shape[1] == OTHERS + 1 if solved is None else solved.shape[0] == rows
                 and solved.shape[1] == 4 * plan.node_count * plan.specimens)
            and out.shape[1] == plan.exact + plan.count
            and shifts.shape[0] == rows and shifts.shape[1] in (0, out.shape[1])):
        raise ValueError("the populations, the plan and the output do not match")
    for index in prange(rows, nogil=True, num_threads=threads, schedule="dynamic"):
        shifted = &shifts[index, 0] if shifts.shape[1] else NULL
        given = <const double*>NULL if solved is None else &solved[index, 0]
        failures += not population_table(
            Strength(means[index, 0], 1 / vmax(sds[index, 0], 1e-12), shapes[index],
                     log_constants[index], &gaps[index, 0], gaps.shape[1], reach, shifted),
            &means[index, 1], &sds[index, 1], given, &plan, &out[index, 0])
    if failures:
        raise MemoryError


def window_log_probabilities(const double[:, ::1] probits, const int[::1] starts,
                             const int[::1] points, const double[::1] weights,
                             const double[::1] constants, double[:, ::1] out, int threads):
    """log(Φ(ζ_upper) − Φ(ζ_lower)) for each row of `probits` and each window.

    `constants` plus a sparse (CSR) matrix times the row gives all the lower edges, then all the
    upper ones, and then the least width that each window may have.
    """
    cdef Py_ssize_t index, failures = 0, windows = out.shape[1]
    if out.shape[0] == 0 or windows == 0:
        return
    if (probits.shape[0] != out.shape[0] or constants.shape[0] != 3 * windows
            or starts.shape[0] != 3 * windows + 1 or points.shape[0] != starts[3 * windows]
            or weights.shape[0] != points.shape[0]):
        raise ValueError("the interpolation matrix and the output do not match")
    for index in prange((out.shape[0] + GROUP - 1) // GROUP, nogil=True, num_threads=threads):
        failures += not window_group(probits, index * GROUP, &starts[0], &points[0], &weights[0],
                                     &constants[0], out)
    if failures:
        raise MemoryError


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
    cdef Population batch = read_populations(law, means, sds)
    if not (1 <= rates == blend.shape[1] <= MAX_RATES
            and blend.shape[0] == lower.shape[0] == upper.shape[0] == windows
            and keys.shape[0] == means.shape[0] == out.shape[0]):
        raise ValueError("the windows and the output do not match")
    for index in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        count_windows(nth_population(&batch, index), keys[index], first, draws, &log_rates[0],
                      rates, &blend[0, 0], &lower[0], &upper[0], windows, &out[index, 0])


def locate(law, double log_rate, const int64_t[:, ::1] sources, const int64_t[::1] candidates,
           quantiles, const double[:, ::1] coordinates, const int64_t[:, ::1] pivots,
           double[:, ::1] out, int threads):
    """For each row: its scores, both invariants, and the log size of an invariant's derivative in
    the score of each candidate parameter.

    `pivots` (rows, 2) names the coordinate that holds each invariant instead of a score, or is −1.
    A score is NaN if no value of it gives the invariant.
    """
    cdef Py_ssize_t block, row, count = out.shape[0]
    cdef int size = coordinates.shape[1]
    cdef Ridge ridge = Ridge(law[0], effect_count(law[0]), size, candidates.shape[0], law[2],
                             log_rate, <const Source*>&sources[0, 0], &candidates[0],
                             read_quantiles(quantiles, size))
    cdef bint valid = (
        size <= ridge.quantiles.parameters <= MAX_PARAMETERS
        and sources.shape[0] == ridge.effects and sources.shape[1] == 3
        and coordinates.shape[0] == pivots.shape[0] == count and pivots.shape[1] == 2
        and out.shape[1] == size + 2 + ridge.candidates)
    for row in range(ridge.effects if valid else 0):
        valid &= max(sources[row, 0], sources[row, 1]) < ridge.quantiles.parameters
        valid &= sources[row, 0] >= 0 or not sources[row, 2]
    for row in range(ridge.candidates):
        valid &= 0 <= candidates[row] < ridge.quantiles.parameters
    for row in range(count if valid else 0):
        valid &= -1 <= min(pivots[row, 0], pivots[row, 1])
        valid &= max(pivots[row, 0], pivots[row, 1]) < size
    if not valid:
        raise ValueError("the ridge, the coordinates and the output do not match")
    for block in prange((count + LANES - 1) // LANES, nogil=True, num_threads=threads,
                        schedule="dynamic"):
        locate_block(&ridge, &coordinates[block * LANES, 0], &pivots[block * LANES, 0],
                     min(LANES, count - block * LANES), &out[block * LANES, 0])
