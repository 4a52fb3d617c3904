# The distribution of ramp failure times, by line sampling.
#
# Where c varies over orders of magnitude, a specimen in a thousand may break early through the
# second term. No line need meet one, yet they can decide the likelihood of the weakest board. So
# space is cut at v = BRANCH, where v runs towards high c and across the lines. The lines stop
# there, and a second set starts there and runs along v, to count how failure then changes.

cdef extern from *:
    const double BRANCH "1.5"

cdef struct RampTable:
    const double* log_rates
    const double* log_times  # (rates, times)
    int rates, times
    Lanes* y                 # scratch for log T (rates, nodes)
    Tally* tally


cdef void solve_nodes(const Population* population, Lanes* origin, const double* direction,
                      double first, double spacing, int nodes,
                      const RampTable* table) noexcept nogil:
    cdef Specimens p
    cdef Lanes u
    cdef int node, r
    for node in range(nodes):
        fill(u, first + node * spacing)
        specimens_along(population, origin, direction, u, ROUGH, &p)
        for r in range(table.rates):
            bounded_log_time(&p, population.log_reference, table.log_rates[r],
                             table.y[r * nodes + node])


cdef void project(Lanes* points, const double* direction, int size, double* out) noexcept nogil:
    cdef int i, k
    fill(out, 0)
    for k in range(size):
        for i in range(LANES):
            out[i] += points[k][i] * direction[k]


cdef void tally_branch(const Population* population, const Lines* lines, Lanes* origin,
                       const double* direction, const double* across, const double* v,
                       const double* weights, const RampTable* table) noexcept nogil:
    """One block of the second set. Each takes a line's v as its own place along the lines."""
    cdef Lanes start[MAX_EFFECTS]
    cdef int i, k, r, node, nodes = lines.nodes // 2 + 2
    cdef double spacing = lines.spacing
    for k in range(population.effects):
        for i in range(LANES):
            start[k][i] = origin[k][i] + v[i] * (direction[k] - across[k])
    solve_nodes(population, start, across, BRANCH - spacing, spacing, nodes, table)
    for r in range(table.rates):
        for node in range(1, nodes - 1):
            tally_piece(table.y + r * nodes + node, 1, node == nodes - 2,
                        BRANCH + (node - 1) * spacing, spacing, weights,
                        table.log_times + r * table.times, table.times,
                        table.tally + r * table.times)


cdef void ramp_table(Population population, const Lines* lines, const RampTable* table,
                     double* out) noexcept nogil:
    cdef double direction[MAX_EFFECTS]
    cdef double across[MAX_EFFECTS]
    cdef double turn[MAX_EFFECTS]
    cdef Lanes origin[MAX_EFFECTS]
    cdef Lanes v
    cdef Specimens p
    cdef Py_ssize_t block
    cdef int i, k, r, effects = population.effects
    cdef bint branched = has_two_ways_to_fail(&population)
    memset(table.tally, 0, table.rates * table.times * sizeof(Tally))
    probe_specimens(&population, &p)
    bounded_log_time(&p, population.log_reference,
                     0.5 * (table.log_rates[0] + table.log_rates[table.rates - 1]), v)
    line_direction(&population, v, direction, across)
    if branched:
        for k in range(effects):
            across[k] = (k == EFFECT_C) - direction[EFFECT_C] * direction[k]
        normalise(across, effects)
        turn_towards(direction, across, effects, turn)
    for block in range(lines.count // LANES):
        load_offsets(lines, block * LANES, effects, origin)
        if branched:
            reflect(turn, effects - 1, origin + 1)
        reflect(direction, effects, origin)
        if branched:
            project(origin, across, effects, v)
            tally_branch(&population, lines, origin, direction, across, v,
                         lines.weights + block * LANES, table)
            for k in range(effects):
                for i in range(LANES):
                    origin[k][i] -= vmax(v[i] - BRANCH, 0) * across[k]
        solve_nodes(&population, origin, direction, -(lines.nodes // 2) * lines.spacing,
                    lines.spacing, lines.nodes, table)
        for r in range(table.rates):
            tally_lines(table.y + r * lines.nodes, lines, lines.weights + block * LANES,
                        table.log_times + r * table.times, table.times,
                        table.tally + r * table.times)
    tally_probits(table.tally, table.rates * table.times, out)


cdef bint ramp_table_on_heap(Population population, const Lines* lines, const double* log_rates,
                             int rates, const double* log_times, int times,
                             double* out) noexcept nogil:
    """False if memory ran out. Threads' stacks are too small for this scratch on some systems."""
    cdef size_t nodes = rates * lines.nodes
    cdef void* memory = malloc((nodes + 1) * sizeof(Lanes) + rates * times * sizeof(Tally))
    cdef Lanes* y = align(memory)
    if memory == NULL:
        return False
    cdef RampTable table = RampTable(log_rates, log_times, rates, times, y, <Tally*>(y + nodes))
    ramp_table(population, lines, &table, out)
    free(memory)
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
