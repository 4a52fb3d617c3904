# The distribution of ramp failure times, by line sampling.
#
# In the space of normal scores, parallel lines are laid along the direction in which log T grows
# fastest. T is solved at evenly spaced nodes u on each. Wherever a line crosses a given time, the
# Gaussian mass beyond the crossing is known exactly, so P(T ≤ t) is smooth in t and in the
# parameters. Every crossing counts, which keeps it right where T folds back.

cdef enum:
    MAX_NODES = 65

cdef struct Lines:
    const double* offsets  # (effects − 1, count): where each line meets the perpendicular plane
    const double* weights  # sum to 1
    Py_ssize_t count       # a multiple of LANES
    int nodes              # odd, so that one is at u = 0
    double spacing

cdef struct Tally:
    # P(T ≤ t) = failed + moved and P(T > t) = standing − moved. The first terms count whole lines
    # by their middle node, so the smaller probability never comes from a difference near 1.
    double failed, standing, moved


cdef Lines read_lines(lines, int effects) except *:
    """`lines` is (offsets, weights, nodes, spacing). It must outlive the result."""
    cdef const double[:, ::1] offsets = lines[0]
    cdef const double[::1] weights = lines[1]
    cdef int nodes = lines[2]
    cdef double spacing = lines[3]
    if (offsets.shape[0] != effects - 1 or offsets.shape[1] != weights.shape[0]
            or weights.shape[0] % LANES or weights.shape[0] == 0
            or nodes % 2 == 0 or not 3 <= nodes <= MAX_NODES):
        raise ValueError("malformed set of lines")
    return Lines(&offsets[0, 0], &weights[0], weights.shape[0], nodes, spacing)


cdef inline double total(double* values) noexcept nogil:
    """The sum of a block, which it overwrites. A fixed tree vectorises without reordering."""
    cdef int i
    for i in range(8):
        values[i] = (values[i] + values[i + 8]) + (values[i + 16] + values[i + 24])
    return (((values[0] + values[4]) + (values[2] + values[6]))
            + ((values[1] + values[5]) + (values[3] + values[7])))


cdef void normalise(double* vector, int size) noexcept nogil:
    cdef int k
    cdef double length = 0
    for k in range(size):
        length += vector[k] * vector[k]
    if length < 1e-200:
        vector[0] = length = 1
    for k in range(size):
        vector[k] /= sqrt(length)


cdef void probe_specimens(const Population* population, Specimens* p) noexcept nogil:
    """Pairs either side of the centre on each axis, far enough apart to span the population."""
    cdef Lanes z[MAX_EFFECTS]
    cdef int k
    cdef double narrow
    memset(z, 0, sizeof(z))
    for k in range(population.effects):
        # A very wide effect jumps between its two saturated values. Lines must not cross the jump.
        narrow = 1 if population.normal_effects >> k & 1 else 3 / vmax(population.sd[k], 3)
        z[k][2 * k] = 1.5 * narrow * narrow
        z[k][2 * k + 1] = -z[k][2 * k]
    draw_specimens(population, z, p)


cdef void steepest_direction(const double* probed, int effects, double* direction) noexcept nogil:
    """The direction of a quantity's gradient, from its values for the probe specimens."""
    cdef int k
    for k in range(effects):
        direction[k] = probed[2 * k] - probed[2 * k + 1]
    normalise(direction, effects)


cdef void reflect(const double* direction, int size, Lanes* z) noexcept nogil:
    """Apply the reflection that exchanges the first axis with ±direction."""
    cdef Lanes along
    cdef double mirror[MAX_EFFECTS]
    cdef int i, k
    fill(along, 0)
    for k in range(size):
        mirror[k] = direction[k] + (0 if k else where(direction[0] > 0, 1, -1))
        for i in range(LANES):
            along[i] += mirror[k] * z[k][i]
    for k in range(size):
        mirror[k] /= 1 + fabs(direction[0])
        for i in range(LANES):
            z[k][i] -= mirror[k] * along[i]


cdef void load_offsets(const Lines* lines, Py_ssize_t first, int effects,
                       Lanes* origin) noexcept nogil:
    """One block of points in the plane perpendicular to the first axis."""
    cdef int i, k
    fill(origin[0], 0)
    for k in range(1, effects):
        for i in range(LANES):
            origin[k][i] = lines.offsets[(k - 1) * lines.count + first + i]


cdef void specimens_along(const Population* population, Lanes* origin, const double* direction,
                          const double* u, Specimens* p) noexcept nogil:
    cdef Lanes z[MAX_EFFECTS]
    cdef int i, k
    for k in range(population.effects):
        for i in range(LANES):
            z[k][i] = origin[k][i] + u[i] * direction[k]
    draw_specimens(population, z, p)


cdef inline double far_tail(double u) noexcept nogil:
    """Φ(−u), eased past u = 20 so that it keeps falling without underflow."""
    return tail(where(u < 20, u, 36 - 256 / (vmax(u, 20) - 4)))


cdef void tally_piece(Lanes* y, int inner, int outward, const Lines* lines, const double* weight,
                      const double* log_times, int times, Tally* tally) noexcept nogil:
    """Crossings between node `inner` and the next one out, by a monotone cubic for u(log T)."""
    cdef int i, t, outer = inner + outward
    cdef bint last = outer == 0 or outer == lines.nodes - 1
    cdef const double* before = y[inner - outward]
    cdef const double* start = y[inner]
    cdef const double* end = y[outer]
    cdef const double* after = y[outer if last else outer + outward]
    cdef double u0 = fabs(inner - lines.nodes // 2) * lines.spacing, spacing = lines.spacing
    cdef double reach = 1e300 if last else 1
    cdef Lanes inverse_rise, slope0, slope1, signed_weight, part, mass
    cdef double rise, beyond, f, log_time
    cdef int64_t crossing
    for i in range(LANES):
        rise = end[i] - start[i]
        inverse_rise[i] = 1 / where(fabs(rise) > 1e-100, rise, 1e-100)
        slope0[i] = clip(0.5 * (end[i] - before[i]) * inverse_rise[i], 1.0 / 3, 100)
        # Past the last node the parabola through the last three gives the slope.
        slope1[i] = clip(where(last, 2 - slope0[i], 0.5 * (after[i] - start[i]) * inverse_rise[i]),
                         1.0 / 3, 100)
        f = 1 / (slope0[i] * slope1[i])
        slope0[i], slope1[i] = f * slope1[i], f * slope0[i]
        signed_weight[i] = where(rise < 0, weight[i], -weight[i])
    for t in range(times):
        log_time = log_times[t]
        crossing = 0
        for i in range(LANES):
            f = (log_time - start[i]) * inverse_rise[i]
            part[i] = clip(f, 0, reach)
            mass[i] = where(((start[i] <= log_time) != (end[i] <= log_time))
                            | (last & (f > 1) & (f < 1e50)), signed_weight[i], 0)
            crossing += mass[i] != 0
        if not crossing:
            continue
        for i in range(LANES):
            f = vmin(part[i], 1)
            beyond = (part[i] - f) * slope1[i]
            f += f * (1 - f) * ((slope0[i] - 1) * (1 - f) - (slope1[i] - 1) * f)
            mass[i] *= far_tail(u0 + spacing * (f + beyond))
        tally[t].moved += total(mass)


cdef void tally_lines(Lanes* y, const Lines* lines, const double* weight, const double* log_times,
                      int times, Tally* tally) noexcept nogil:
    """Add one block of lines, whose log T at the nodes is y, to the tally of each time."""
    cdef int i, t, node, middle = lines.nodes // 2
    cdef Lanes failed, standing
    for t in range(times):
        for i in range(LANES):
            failed[i] = where(y[middle][i] <= log_times[t], weight[i], 0)
            standing[i] = weight[i] - failed[i]
        tally[t].failed += total(failed)
        tally[t].standing += total(standing)
    for node in range(middle):
        tally_piece(y, middle + node, 1, lines, weight, log_times, times, tally)
        tally_piece(y, middle - node, -1, lines, weight, log_times, times, tally)


cdef void tally_probits(const Tally* tally, int count, double* out) noexcept nogil:
    cdef int t
    for t in range(count):
        out[t] = probit(tally[t].failed + tally[t].moved, tally[t].standing - tally[t].moved)


cdef void ramp_table(Population population, const Lines* lines, const double* log_rates, int rates,
                     const double* log_times, int times, Lanes* y, Tally* tally,
                     double* out) noexcept nogil:
    cdef double direction[MAX_EFFECTS]
    cdef Lanes origin[MAX_EFFECTS]
    cdef Lanes u
    cdef Specimens p
    cdef Py_ssize_t block
    cdef int node, r
    memset(tally, 0, rates * times * sizeof(Tally))
    probe_specimens(&population, &p)
    bounded_log_time(&p, population.log_reference, 0.5 * (log_rates[0] + log_rates[rates - 1]), u)
    steepest_direction(u, population.effects, direction)
    for block in range(lines.count // LANES):
        load_offsets(lines, block * LANES, population.effects, origin)
        reflect(direction, population.effects, origin)
        for node in range(lines.nodes):
            fill(u, (node - lines.nodes // 2) * lines.spacing)
            specimens_along(&population, origin, direction, u, &p)
            for r in range(rates):
                bounded_log_time(&p, population.log_reference, log_rates[r],
                                 y[r * lines.nodes + node])
        for r in range(rates):
            tally_lines(y + r * lines.nodes, lines, lines.weights + block * LANES,
                        log_times + r * times, times, tally + r * times)
    tally_probits(tally, rates * times, out)


cdef bint ramp_table_on_heap(Population population, const Lines* lines, const double* log_rates,
                             int rates, const double* log_times, int times,
                             double* out) noexcept nogil:
    """False if memory ran out. Threads' stacks are too small for this scratch on some systems."""
    cdef size_t nodes = rates * lines.nodes
    cdef Lanes* y = <Lanes*>malloc(nodes * sizeof(Lanes) + rates * times * sizeof(Tally))
    if y == NULL:
        return False
    ramp_table(population, lines, log_rates, rates, log_times, times, y, <Tally*>(y + nodes), out)
    free(y)
    return True


def ramp_probits(law, const double[:, ::1] means, const double[:, ::1] sds,
                 line_set, const double[::1] log_rates, const double[:, ::1] log_times,
                 double[:, ::1] out, int threads):
    """Φ⁻¹(P(T ≤ t)) for each population, at the (rates, times) table `log_times`, flattened."""
    cdef Py_ssize_t index, failures = 0
    cdef int rates = log_times.shape[0], times = log_times.shape[1]
    if out.shape[0] == 0 or rates * times == 0:
        return
    cdef Population batch = populations(law, means, sds)
    cdef Lines lines = read_lines(line_set, batch.effects)
    if (log_rates.shape[0] != rates or out.shape[0] != means.shape[0]
            or out.shape[1] != rates * times):
        raise ValueError("the table and the output do not match")
    for index in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        failures += not ramp_table_on_heap(member(&batch, index), &lines, &log_rates[0], rates,
                                           &log_times[0, 0], times, &out[index, 0])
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
