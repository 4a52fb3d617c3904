# The distribution of failure times when strength is a random effect. A specimen has failed by a
# point of its test if its strength is below the critical one, so the share that has failed is the
# strength's distribution function there, averaged over the other four effects.
#
# log S is mean + sd·W, and W has Prentice's generalised gamma distribution with the shape q. With
# r = ±√(2·(e^(qW) − 1 − qW))/|q|, its density is proportional to exp(−r²/2), and its normal score
# is r plus a small, smooth gap, which the caller tabulates.

from libc.math cimport fabs, pow, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from adm._core.damage.critical cimport (
    RELOAD, Critical, Endurance, TestPoint, Trail, find_critical, set_endurance, start_trail,
)
from adm._core.math.elementary cimport clip, vlog, vmax, vmin, where
from adm._core.math.lanes cimport (
    LANES, Lanes, align, exp_block, fill, lane_sum, rough_exp, rough_log,
)
from adm._core.math.normal cimport far_tails, probit

cdef enum:
    OTHERS = 4  # the effects besides the strength
    SORTED_BLOCKS = 8
    STENCIL = 4

cdef struct Strength:
    double mean, inverse_sd, shape
    double log_constant  # of the density of W
    const double* gaps   # at evenly spaced r from −reach to reach
    int nodes
    double reach
    const double* shifts  # of the mean by covariates, for each exact stress and reading; or NULL

cdef struct Reading:  # a row of the readings of adm._core.arrays.CriticalPlan
    double log_stress
    double wants_share  # or else the density
    double heavier, slower  # its log_stress and log_slowness, less those of its nodes
    double nearest
    double nodes[STENCIL]
    double weights[STENCIL]
    double span  # on a reload, the log of the ratio of its first two nodes' stresses; or else 0

cdef struct Plan:
    # What to compute for each population, and with which specimens.
    const double* log_stresses  # reached on the reference ramp, where S is the stress itself
    Py_ssize_t exact
    const TestPoint* longest    # where specimens differ the most
    const TestPoint* nodes
    Py_ssize_t node_count
    const Reading* readings     # each interpolated between nodes
    Py_ssize_t count
    const double* scores        # (OTHERS, specimens)
    const double* weights
    Py_ssize_t specimens
    double reference_rate, tolerance
    double least_width          # of the strength, over the scatter of the critical strengths

cdef struct Drawn:
    Lanes latent[OTHERS]
    Lanes weights

cdef struct Others:
    # The distribution of the other effects.
    const double* mean
    const double* sd
    double mirror[OTHERS]


cdef inline void half_squares(const Strength* strength, const double* log_s, bint rough, double* w,
                              double* out) noexcept nogil:
    """W and r²/2."""
    cdef Lanes t
    cdef int i
    cdef double x, series, q = strength.shape, scale = 1 / vmax(q * q, 1e-100)
    cdef double mean = strength.mean, inverse_sd = strength.inverse_sd
    for i in range(LANES):
        w[i] = clip((log_s[i] - mean) * inverse_sd, -1e6, 1e6)
        t[i] = clip(q * w[i], -100, 100)
    if rough:
        rough_exp(t, out)
    else:
        exp_block(t, out)
    for i in range(LANES):
        x = t[i]
        series = 0.5 + x * (1.0 / 6 + x * (1.0 / 24 + x * (1.0 / 120)))
        out[i] = where(fabs(x) < 0.03, series * w[i] * w[i], fabs(out[i] - 1 - q * w[i]) * scale)


cdef inline void normal_scores(const Strength* strength, const double* w, const double* squares,
                               double* z) noexcept nogil:
    """Φ⁻¹ of the distribution function, by a cubic through the table of gaps."""
    cdef Lanes part
    cdef int node[LANES]
    cdef int i, last = strength.nodes - 3
    cdef double t, middle = 0.5 * (strength.nodes - 1), per_unit = middle / strength.reach
    cdef const double* gaps = strength.gaps
    for i in range(LANES):
        z[i] = where(w[i] < 0, -1, 1) * sqrt(2 * squares[i])
        t = clip(middle + z[i] * per_unit, 1, last)
        node[i] = <int>t
        part[i] = t - node[i]
    for i in range(LANES):
        t = part[i]
        z[i] += ((t + 1) * (t - 2) * 0.5 * ((t - 1) * gaps[node[i]] - t * gaps[node[i] + 1])
                 + t * (t - 1) * (1.0 / 6) * ((t + 1) * gaps[node[i] + 2]
                                              - (t - 2) * gaps[node[i] - 1]))


cdef inline void exact_probits(const Strength* strength, const Plan* plan,
                               double* out) noexcept nogil:
    cdef Lanes log_s, w, squares, z
    cdef Py_ssize_t block, first
    cdef int i
    for block in range((plan.exact + LANES - 1) // LANES):
        first = block * LANES
        for i in range(LANES):
            log_s[i] = plan.log_stresses[min(first + i, plan.exact - 1)]
        for i in range(0 if strength.shifts == NULL else min(LANES, plan.exact - first)):
            log_s[i] -= strength.shifts[first + i]
        half_squares(strength, log_s, False, w, squares)
        normal_scores(strength, w, squares, z)
        for i in range(min(LANES, plan.exact - first)):
            out[first + i] = z[i]


cdef inline void find_mirror(Others* others, const Plan* plan) noexcept nogil:
    """The unit normal of the reflection that turns the first axis towards enduring specimens.

    The scores are spread most finely along that axis.
    """
    cdef Lanes latent[OTHERS]
    cdef Critical found
    cdef Endurance p
    cdef Trail trail
    cdef int k
    cdef double length = 0
    cdef double* mirror = others.mirror
    for k in range(OTHERS):
        fill(latent[k], others.mean[k])
        latent[k][2 * k] += 1.5 * others.sd[k]
        latent[k][2 * k + 1] -= 1.5 * others.sd[k]
    set_endurance(&p, latent, plan.reference_rate, 1e-3)
    start_trail(&trail)
    find_critical(&p, plan.longest, &trail, &found)
    for k in range(OTHERS):
        mirror[k] = vlog(found.ratio[2 * k] / found.ratio[2 * k + 1])
        length += mirror[k] * mirror[k]
    mirror[0] += sqrt(length) + 1e-100
    length = 0
    for k in range(OTHERS):
        length += mirror[k] * mirror[k]
    for k in range(OTHERS):
        mirror[k] /= sqrt(length)


cdef inline void draw_block(const Others* others, const Plan* plan, Py_ssize_t first,
                            Drawn* drawn) noexcept nogil:
    cdef Lanes along
    cdef const double* scores
    cdef int i, k
    for i in range(LANES):
        along[i] = 0
        drawn.weights[i] = plan.weights[first + i]
    for k in range(OTHERS):
        scores = plan.scores + k * plan.specimens + first
        for i in range(LANES):
            along[i] += 2 * others.mirror[k] * scores[i]
    for k in range(OTHERS):
        scores = plan.scores + k * plan.specimens + first
        for i in range(LANES):
            drawn.latent[k][i] = others.mean[k] + others.sd[k] * (scores[i]
                                                                  - others.mirror[k] * along[i])


cdef inline void sort_by_endurance(const Plan* plan, int blocks, Drawn* drawn) noexcept nogil:
    """Put like specimens in one block. On a reload, most blocks then need no solve."""
    cdef Drawn unsorted[SORTED_BLOCKS]
    cdef Critical found
    cdef int keys[SORTED_BLOCKS * LANES]
    cdef Endurance p
    cdef Trail trail
    cdef int block, i, k, key, rank, count = blocks * LANES
    for block in range(blocks):
        unsorted[block] = drawn[block]
        set_endurance(&p, drawn[block].latent, plan.reference_rate, 0.3)
        start_trail(&trail)
        find_critical(&p, plan.longest, &trail, &found)
        for i in range(LANES):  # the place breaks ties
            key = <int>clip(1e3 * found.ratio[i], 0, 1e4)
            keys[block * LANES + i] = key * count + block * LANES + i
    for i in range(count):
        key = keys[i]
        rank = 0
        for k in range(count):
            rank += keys[k] < key
        drawn[rank // LANES].weights[rank % LANES] = unsorted[i // LANES].weights[i % LANES]
        for k in range(OTHERS):
            drawn[rank // LANES].latent[k][rank % LANES] = unsorted[i // LANES].latent[k][i % LANES]


cdef inline void solve_nodes(Drawn* drawn, const Plan* plan, Critical* solved) noexcept nogil:
    """The ratios are left as their logs."""
    cdef Endurance p
    cdef Trail trail
    cdef Py_ssize_t node
    set_endurance(&p, drawn.latent, plan.reference_rate, plan.tolerance)
    start_trail(&trail)
    for node in range(plan.node_count):
        find_critical(&p, plan.nodes + node, &trail, solved + node)
        rough_log(solved[node].ratio, solved[node].ratio)


cdef inline void across_knee(const Critical* a, const Critical* b, double t, double span,
                             double* ratio, double* pace) noexcept nogil:
    """Gregory and Delbourgo's monotone spline, and its own derivative, at a share `t` of the span.

    On a reload, a specimen's pace jumps from 0 to 1. If it were interpolated apart from the ratio,
    the density could add up to more than 1, and a sampler would seek that out.
    """
    cdef double first, last, fall, secant, inverse, both = t * (1 - t), per_span = 1 / span
    cdef int i
    for i in range(LANES):
        first = clip(a.pace[i], 1e-60, 1e6)
        last = clip(b.pace[i], 1e-60, 1e6)
        fall = a.ratio[i] - b.ratio[i]
        # The roots' errors must not swamp a tiny pace.
        secant = clip(fall * per_span, vmin(first, last), vmax(first, last))
        inverse = 1 / (secant + (first + last - 2 * secant) * both)
        ratio[i] = a.ratio[i] - fall * (secant * t * t + first * both) * inverse
        pace[i] = (secant * inverse * secant * inverse
                   * (last * t * t + 2 * secant * both + first * (1 - t) * (1 - t)))


cdef inline void interpolate(const Critical* solved, const Reading* at, double* log_s,
                             double* pace) noexcept nogil:
    cdef const Critical* a = solved + <Py_ssize_t>at.nodes[0]
    cdef const Critical* b = solved + <Py_ssize_t>at.nodes[1]
    cdef const Critical* c = solved + <Py_ssize_t>at.nodes[2]
    cdef const Critical* d = solved + <Py_ssize_t>at.nodes[3]
    cdef const Critical* nearest = solved + <Py_ssize_t>at.nearest
    cdef double wa = at.weights[0], wb = at.weights[1], wc = at.weights[2], wd = at.weights[3]
    cdef double log_stress = at.log_stress, heavier = at.heavier, slower = at.slower
    cdef int i
    if at.span > 0:
        across_knee(a, b, wb, at.span, log_s, pace)
    else:
        for i in range(LANES):
            log_s[i] = wa * a.ratio[i] + wb * b.ratio[i] + wc * c.ratio[i] + wd * d.ratio[i]
            pace[i] = wa * a.pace[i] + wb * b.pace[i] + wc * c.pace[i] + wd * d.pace[i]
    for i in range(LANES):
        log_s[i] = (log_stress - log_s[i] - heavier * nearest.by_stress[i]
                    - slower * nearest.by_slowness[i])


cdef inline double variance_of(const double* shares, const double* x, double* mean) noexcept nogil:
    cdef Lanes part
    cdef int i
    for i in range(LANES):
        part[i] = shares[i] * x[i]
    cdef double centre = lane_sum(part)
    for i in range(LANES):
        part[i] = shares[i] * (x[i] - centre) * (x[i] - centre)
    mean[0] = centre
    return lane_sum(part)


cdef inline void smooth(const double* shares, double least, double* log_s,
                        Strength* strength) noexcept nogil:
    """Widen the strength to at least `least` times the scatter of a block's critical strengths.

    A narrower one would show each specimen as a bump, which a sampler would seek out. The critical
    strengths move together by as much, so that the mean and the variance stay the same.
    """
    cdef int i
    cdef double mean, variance, moved, kept, wider
    cdef double q = clip(strength.shape, -2, 2), sd = 1 / strength.inverse_sd
    cdef double mean_w = -q * (0.5 + q * q / 12), variance_w = 1 + q * q * (0.5 + q * q / 6)
    variance = variance_of(shares, log_s, &mean)
    moved = least * least * variance - sd * sd * variance_w
    if not moved > 0:
        return
    kept = sqrt(1 - moved / variance)
    for i in range(LANES):
        log_s[i] = mean + kept * (log_s[i] - mean)
    wider = sqrt(sd * sd + moved / variance_w)
    strength.mean -= mean_w * (wider - sd)
    strength.inverse_sd = 1 / wider


cdef inline void add_readings(const Strength* given, const Critical* solved,
                              const double* weights, const Plan* plan, double* total,
                              double* rest) noexcept nogil:
    """Add a block of specimens to each density, or to the shares failed and not failed."""
    cdef Lanes shares, log_s, pace, w, squares, z, small, part
    cdef Strength strength
    cdef const Reading* at
    cdef Py_ssize_t point
    cdef int i
    cdef double inverse, mean, widest = 0
    for i in range(LANES):
        part[i] = weights[i]
    inverse = 1 / lane_sum(part)
    for i in range(LANES):
        shares[i] = weights[i] * inverse
    for point in range(plan.node_count):
        widest = vmax(variance_of(shares, solved[point].ratio, &mean), widest)
    cdef bint narrow = plan.least_width * sqrt(widest) * given.inverse_sd > 1
    for point in range(plan.count):
        at = plan.readings + point
        strength = given[0]
        if given.shifts != NULL:
            strength.mean += given.shifts[plan.exact + point]
        interpolate(solved, at, log_s, pace)
        if narrow:
            smooth(shares, plan.least_width, log_s, &strength)
        half_squares(&strength, log_s, not at.wants_share, w, squares)
        if not at.wants_share:
            for i in range(LANES):
                # Eased far out, so that it keeps falling without underflow.
                part[i] = where(squares[i] < 200, -squares[i], 1e4 / (squares[i] - 160) - 450)
            rough_exp(part, part)
            for i in range(LANES):
                part[i] *= weights[i] * clip(pace[i], 1e-60, 1e6)
            total[point] += lane_sum(part) * strength.inverse_sd
            continue
        normal_scores(&strength, w, squares, z)
        far_tails(z, small)
        for i in range(LANES):
            part[i] = weights[i] * where(z[i] < 0, small[i], 1 - small[i])
            small[i] = weights[i] * where(z[i] < 0, 1 - small[i], small[i])
        total[point] += lane_sum(part)
        rest[point] += lane_sum(small)


cdef inline void add_specimens(const Strength* strength, const double* mean, const double* sd,
                               const Plan* plan, Critical* solved, double* total,
                               double* rest) noexcept nogil:
    """Draw and solve the plan's specimens of the power law."""
    cdef Others others
    cdef Drawn drawn[SORTED_BLOCKS]
    cdef Py_ssize_t first = 0
    cdef int block, blocks
    others.mean = mean
    others.sd = sd
    find_mirror(&others, plan)
    while first < plan.specimens:
        blocks = min(SORTED_BLOCKS, (plan.specimens - first) // LANES)
        for block in range(blocks):
            draw_block(&others, plan, first + block * LANES, &drawn[block])
        if blocks > 1 and plan.nodes[plan.node_count - 1].phase == RELOAD:
            sort_by_endurance(plan, blocks, drawn)
        for block in range(blocks):
            solve_nodes(&drawn[block], plan, solved)
            add_readings(strength, solved, drawn[block].weights, plan, total, rest)
        first += blocks * LANES


cdef inline bint population_table(Strength strength, const double* mean, const double* sd,
                                  const double* given, const Plan* plan,
                                  double* out) noexcept nogil:
    """The exact probits; then each reading's probit, or its log density if it wants no share.

    For another law, `given` holds each block's solved nodes. Densities are per unit of the log of
    the time in the phase. False if memory ran out.
    """
    cdef Py_ssize_t point, block, size = plan.node_count * sizeof(Critical)
    cdef double* total = out + plan.exact
    exact_probits(&strength, plan, out)
    if plan.count == 0:
        return True
    cdef double* rest = <double*>malloc(plan.count * sizeof(double)
                                        + (plan.node_count + 1) * sizeof(Critical))
    if rest == NULL:
        return False
    cdef Critical* solved = <Critical*>align(rest + plan.count)
    for point in range(plan.count):
        total[point] = 0
        rest[point] = 0
    if given == NULL:
        add_specimens(&strength, mean, sd, plan, solved, total, rest)
    else:
        for block in range(plan.specimens // LANES):
            memcpy(solved, <const char*>given + block * size, size)
            add_readings(&strength, solved, plan.weights + block * LANES, plan, total, rest)
    for point in range(plan.count):
        if plan.readings[point].wants_share:
            total[point] = probit(total[point], rest[point])
        else:
            total[point] = vlog(total[point]) + strength.log_constant
    free(rest)
    return True


cdef inline Plan read_plan(given, bint draws) except *:
    """From adm._core.arrays.CriticalPlan, whose arrays must outlive the result."""
    cdef const double[::1] log_stresses = given.log_stresses, weights = given.weights
    cdef const double[:, ::1] nodes = given.nodes, readings = given.readings, scores = given.scores
    cdef Plan plan
    cdef Py_ssize_t point
    cdef int k
    plan.specimens = weights.shape[0]
    if not (nodes.shape[0] > 0 and nodes.shape[1] * sizeof(double) == sizeof(TestPoint)
            and readings.shape[1] * sizeof(double) == sizeof(Reading)
            and (not draws or scores.shape[0] == OTHERS and scores.shape[1] == plan.specimens)
            and plan.specimens > 0 and plan.specimens % LANES == 0):
        raise ValueError("an array of the plan has the wrong shape")
    plan.exact = log_stresses.shape[0]
    plan.log_stresses = &log_stresses[0] if plan.exact else NULL
    plan.longest = <const TestPoint*>&nodes[0, 0]
    plan.nodes = plan.longest + 1
    plan.node_count = nodes.shape[0] - 1
    plan.count = readings.shape[0]
    plan.readings = <const Reading*>&readings[0, 0] if plan.count else NULL
    for point in range(plan.count):
        for k in range(STENCIL):
            if not (0 <= plan.readings[point].nodes[k] < plan.node_count
                    and 0 <= plan.readings[point].nearest < plan.node_count):
                raise ValueError("a reading has no node")
    plan.scores = &scores[0, 0] if draws else NULL
    plan.weights = &weights[0]
    plan.reference_rate = given.reference_rate
    plan.tolerance = given.tolerance
    # On one axis the specimens are evenly spaced, so far less width hides the gaps between them.
    plan.least_width = ((0.2 if scores.shape[0] == 1 else 0.7)
                        * pow(<double>LANES / plan.specimens, 0.37))
    return plan
