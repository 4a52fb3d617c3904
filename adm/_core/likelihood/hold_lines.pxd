# The distribution of failure times in a constant-load test, by line sampling.
#
# The lines run from weak specimens to strong ones. On each, a root search finds the specimen that
# fails after a given time under load. Just beyond the last of those lie the survivors that are
# nearly spent, and break early on the reload. They are rare, so the nodes for the reload crowd
# towards that root: node ξ in [0, 1] is u_end + span·exp(1 − exp(CROWDING·(1 − ξ))).
#
# Each probability is conditional on reaching its phase, which keeps the digits of tiny ones.

from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from adm._core.damage.holds cimport Hold, damage_after_hold, hold_margin, reload_log_time
from adm._core.damage.ramp cimport bounded_log_time
from adm._core.damage.specimens cimport EXACT, MAX_EFFECTS, ROUGH, SpecimenBlock
from adm._core.likelihood.lines cimport (
    EFFECT_C, MAX_NODES, Lines, Tally, has_two_ways_to_fail, line_direction, load_offsets,
    probe_specimens, reflect, specimens_along, turn_towards,
)
from adm._core.likelihood.population cimport Population
from adm._core.math.elementary cimport clip, vmax, vmin, where
from adm._core.math.lanes cimport LANES, Lanes, fill, lane_sum, rough_exp
from adm._core.math.normal cimport far_tails, probit

cdef extern from *:
    const double CROWDING "3.25"
    const double FARTHEST "12.0"

cdef struct Bundle:
    # One block of lines.
    const Population* population
    const double* weight
    Lanes origin[MAX_EFFECTS]
    double direction[MAX_EFFECTS]
    Lanes u, slope, log_w  # the latest roots, and what each search leaves to the next


cdef inline void find_survival_limit(Bundle* lines, const Hold* hold, double duration,
                                     double tolerance) noexcept nogil:
    """Move each u to the specimen that fails as this hold ends, by the secant method."""
    cdef SpecimenBlock p
    cdef Lanes margin, before, step, low, high
    cdef int i, iteration
    cdef int64_t unfinished
    cdef double secant, trial, needed
    fill(low, -FARTHEST - 1)
    fill(high, FARTHEST + 1)
    fill(step, 0)
    fill(before, 0)
    for iteration in range(30):
        # The first two trials are too far from the root to need its precision.
        needed = vmin(tolerance, ROUGH) if iteration > 1 else ROUGH
        specimens_along(lines.population, lines.origin, lines.direction, lines.u, needed, &p)
        hold_margin(&p, hold, duration, 10 * sqrt(needed), lines.log_w, margin)
        unfinished = 0
        for i in range(LANES):
            secant = (margin[i] - before[i]) / where(fabs(step[i]) > 1e-9, step[i], 1)
            lines.slope[i] = where((fabs(step[i]) > 1e-9) & (secant > 1e-12), secant,
                                   lines.slope[i])
            low[i] = where(margin[i] <= 0, lines.u[i], low[i])
            high[i] = where(margin[i] <= 0, high[i], lines.u[i])
            trial = lines.u[i] - clip(margin[i] / lines.slope[i], -4, 4)
            trial = where((trial >= low[i]) & (trial <= high[i]), trial, 0.5 * (low[i] + high[i]))
            trial = clip(trial, -FARTHEST, FARTHEST)
            # The error after a secant step is about the product of the last two steps.
            unfinished += (fabs(trial - lines.u[i])
                           * (clip(fabs(step[i]), 1e-3, 1) if iteration else 1) > tolerance)
            step[i] = trial - lines.u[i]
            before[i] = margin[i]
            lines.u[i] = trial
        if not unfinished and needed <= tolerance:
            break


cdef inline void carry_on(double* u, double* earlier, double ahead) noexcept nogil:
    """Guess the next roots from the last two, since they are nearly linear in the log duration."""
    cdef int i
    cdef double change
    for i in range(LANES):
        change = u[i] - earlier[i]
        earlier[i] = u[i]
        u[i] = clip(u[i] + ahead * change, -FARTHEST, FARTHEST)


cdef inline void tally_between(const double* start, const double* near, const double* end,
                               const double* weight, Tally* tally) noexcept nogil:
    """Add the Gaussian mass between two points of each line, and the mass beyond the second.

    `near` holds the far_tails of the first.
    """
    cdef Lanes moved, standing, far
    cdef int i
    far_tails(end, far)
    for i in range(LANES):
        moved[i] = weight[i] * vmax(where(start[i] > 0, near[i] - far[i],
                                          where(end[i] > 0, 1 - far[i], far[i]) - near[i]), 0)
        standing[i] = weight[i] * where(end[i] > 0, far[i], 1 - far[i])
    tally.moved += lane_sum(moved)
    tally.standing += lane_sum(standing)


cdef inline void reload_nodes(const double* start, const double* xi, double* u) noexcept nogil:
    cdef int i
    for i in range(LANES):
        u[i] = CROWDING * (1 - xi[i])
    rough_exp(u, u)
    for i in range(LANES):
        u[i] = 1 - u[i]
    rough_exp(u, u)
    for i in range(LANES):
        u[i] = start[i] + vmax(5.5 - start[i], 3) * u[i]


cdef inline void tally_reload(Bundle* lines, const Hold* hold, double duration, int nodes,
                              const double* log_times, int times, Tally* tally) noexcept nogil:
    """Solve the reload at the nodes, and read off ξ(log T) from a monotone cubic."""
    cdef Lanes y[MAX_NODES]
    cdef Lanes inverse_rise[MAX_NODES]
    cdef Lanes tangent[MAX_NODES]
    cdef Lanes u, log_damage, xi, near, shift
    cdef SpecimenBlock p
    cdef int i, node, t, last = nodes - 1
    cdef double lowest[MAX_NODES]
    cdef double highest[MAX_NODES]
    cdef double f, g, log_time, passed
    far_tails(lines.u, near)
    fill(shift, 0)
    for node in range(nodes):
        fill(xi, <double>node / last)
        reload_nodes(lines.u, xi, u)
        specimens_along(lines.population, lines.origin, lines.direction, u,
                        clip(1e-3 * (u[0] - lines.u[0]), EXACT, ROUGH), &p)
        damage_after_hold(&p, hold, duration, log_damage)
        reload_log_time(&p, hold, log_damage, shift, y[node])
        for i in range(LANES):
            y[node][i] = clip(y[node][i], y[node - 1][i] + 1e-9 if node else -700, 701)
        lowest[node] = highest[node] = y[node][0]
        for i in range(1, LANES):
            lowest[node] = vmin(y[node][i], lowest[node])
            highest[node] = vmax(y[node][i], highest[node])
    for node in range(last):
        for i in range(LANES):
            inverse_rise[node][i] = 1 / vmax(y[node + 1][i] - y[node][i], 1e-9)
    for node in range(nodes):
        for i in range(LANES):
            tangent[node][i] = y[min(node + 1, last)][i] - y[max(node - 1, 0)][i]
            tangent[node][i] = (2 if 0 < node < last else 1) / vmax(tangent[node][i], 1e-9)
    for t in range(times):
        log_time = log_times[t]
        passed = 0
        for i in range(LANES):
            xi[i] = (vmin(log_time - y[0][i], 0) * inverse_rise[0][i]
                     + vmax(log_time - y[last][i], 0) * inverse_rise[last - 1][i])
        for node in range(last):
            if log_time <= lowest[node]:
                break
            if log_time >= highest[node + 1]:
                passed += 1
                continue
            for i in range(LANES):
                f = clip((log_time - y[node][i]) * inverse_rise[node][i], 0, 1)
                g = y[node + 1][i] - y[node][i]
                xi[i] += f + f * (1 - f) * ((tangent[node][i] * g - 1) * (1 - f)
                                            - (tangent[node + 1][i] * g - 1) * f)
        for i in range(LANES):
            xi[i] = vmax((xi[i] + passed) * (1.0 / last), -1)
        reload_nodes(lines.u, xi, u)
        tally_between(lines.u, near, u, lines.weight, &tally[t])


cdef inline void hold_table(Population population, const Lines* lines, const Hold* hold,
                            const double* durations, int held, const double* log_times, int times,
                            Tally* tally, double* out) noexcept nogil:
    cdef Bundle bundle
    cdef SpecimenBlock p
    cdef Lanes probed, start, earlier, near, log_w
    cdef double gradient[MAX_EFFECTS]
    cdef double change[MAX_EFFECTS]
    cdef double turn[MAX_EFFECTS]
    cdef Py_ssize_t block
    cdef int i, k, j, effects = population.effects
    cdef double slope = 1e-9, mass, ahead, tolerance = ROUGH
    # A root's error matters only beside its distance from the next.
    for j in range(1, held):
        ahead = 1e-3 * vmin(log(durations[j] / durations[j - 1]), 1)
        tolerance = ahead if j == 1 else vmin(tolerance, ahead)
    memset(tally, 0, (held + times) * sizeof(Tally))
    bundle.population = &population
    probe_specimens(&population, &p)
    bounded_log_time(&p, population.log_reference, hold.log_rate, probed)
    line_direction(&population, probed, bundle.direction, change)
    # The first offset, which is spread widest, is turned to what else decides the hold.
    fill(log_w, INFINITY)
    hold_margin(&p, hold, durations[held - 1], 1e-3, log_w, probed)
    for k in range(effects):
        gradient[k] = probed[2 * k] - probed[2 * k + 1]
        slope += fabs(gradient[k] * bundle.direction[k]) / 3
    if has_two_ways_to_fail(&population) and change[EFFECT_C] < -0.1:
        memcpy(gradient, change, sizeof(gradient))
    turn_towards(bundle.direction, gradient, effects, turn)
    for block in range(lines.count // LANES):
        bundle.weight = lines.weights + block * LANES
        load_offsets(lines, block * LANES, effects, bundle.origin)
        reflect(turn, effects - 1, bundle.origin + 1)
        reflect(bundle.direction, effects, bundle.origin)
        fill(bundle.u, 0)
        fill(bundle.slope, slope)
        fill(bundle.log_w, INFINITY)
        find_survival_limit(&bundle, hold, 0, ROUGH)
        for i in range(LANES):
            start[i] = earlier[i] = bundle.u[i]
        far_tails(start, near)
        for j in range(held):
            ahead = 0
            if j > 1:
                ahead = log(durations[j] / durations[j - 1])
                ahead /= vmax(log(durations[j - 1] / durations[j - 2]), 0.5 * ahead)
            carry_on(bundle.u, earlier, ahead)
            find_survival_limit(&bundle, hold, durations[j],
                                1e-11 if times and j == held - 1 else tolerance)
            tally_between(start, near, bundle.u, bundle.weight, &tally[j])
        if times:
            tally_reload(&bundle, hold, durations[held - 1], lines.nodes, log_times, times,
                         tally + held)
    for j in range(held + times):
        mass = tally[j].moved + tally[j].standing
        out[j] = probit(tally[j].moved / mass, tally[j].standing / mass)


cdef inline bint hold_table_on_heap(Population population, const Lines* lines, const Hold* hold,
                                    const double* durations, int held, const double* log_times,
                                    int times, double* out) noexcept nogil:
    cdef Tally* tally = <Tally*>malloc((held + times) * sizeof(Tally))
    if tally == NULL:
        return False
    hold_table(population, lines, hold, durations, held, log_times, times, tally, out)
    free(tally)
    return True
