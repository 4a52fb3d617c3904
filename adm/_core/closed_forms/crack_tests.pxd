# Nielsen's critical strengths at points of ramp, hold and reload tests. cracks.pxd has the symbols.
#
# A ramp that takes the time T has the work Λ = factor·s²·T at its top. If it breaks the specimen
# there, l before it is a function of v = log(Λ)/q, and one table of that serves a whole population.
# The ramp before a hold adds Λ·e to G. Here e is about z/(2q − 2 + 5z) if the crack hardly grows on
# the ramp, and follows from the table if the specimen then breaks at once. Between the two it is
# blended, which misplaces a failure by under a thousandth of T.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from adm._core.closed_forms.cracks cimport MOST_STEPS, Creep, Life, find_life, power_of, set_terms
from adm._core.damage.critical cimport RAMP, RELOAD, Critical, TestPoint
from adm._core.math.elementary cimport (
    clip, log_add, log_exprel, scalar_rough_exp, scalar_rough_log, vlog, vmax, vmin,
)
from adm._core.math.lanes cimport LANES, Lanes, fill

cdef enum:
    RAMP_STEPS = 16  # of Runge–Kutta, across the part of a ramp in which the crack grows

cdef extern from *:
    const double FIRST_V "(-6.0)"
    const double V_STEP "0.35"
    const double BLEND "1.0"

cdef struct RampTable:
    Creep creep
    double q, knee  # knee is the 2q − 2 in e
    Lanes offsets   # l − v
    Lanes excesses  # the log of the exact e over the approximate one


cdef inline void growth(double q, const double* l, double xi, const double* log_crack,
                        double* out) noexcept nogil:
    """d(log κ)/dl, on the way back down the ramp. xi is l − v."""
    cdef int i
    cdef double y, speed
    for i in range(LANES):
        y = scalar_rough_exp(l[i] + xi)
        speed = scalar_rough_exp(-q * xi - 1.5 * (scalar_rough_log(1 + y) - log_crack[i]))
        out[i] = y / (1 + y) * speed / (2 + speed)


cdef inline void set_table(RampTable* table, double log_b) noexcept nogil:
    cdef Lanes v, centre, log_crack, trial, rate, total
    cdef Life life
    cdef int i, _, stage
    cdef double q = power_of(log_b), size = 12 / (q * RAMP_STEPS), xi = -6 / q, part
    table.q, table.knee = q, 2 * vmax(q - 1, 0.3)
    fill(table.creep.q, q)
    set_terms(&table.creep)
    for i in range(LANES):
        v[i] = FIRST_V + i * V_STEP
        log_crack[i], rate[i] = log_add(v[i] + xi, 0), 0
        log_crack[i] -= 2 * scalar_rough_exp(-6.0 - log_add(0, -v[i] - xi)) / (q + 1)
    for _ in range(RAMP_STEPS):
        fill(total, 0)
        for stage in range(4):
            part = size * ((stage + 1) // 2) / 2
            for i in range(LANES):
                trial[i] = log_crack[i] + part * rate[i]
            growth(q, v, xi + part, trial, rate)
            for i in range(LANES):
                total[i] += rate[i] * (2 if 0 < stage < 3 else 1)
        for i in range(LANES):
            log_crack[i] += total[i] * size / 6
        xi += size
    for i in range(LANES):
        log_crack[i] += rate[i] / (0.5 * table.knee + 2.5 / (1 + scalar_rough_exp(-v[i] - xi)))
        centre[i] = vlog(log_crack[i]) + log_exprel(log_crack[i])
        table.offsets[i] = centre[i] - v[i]
    find_life(&table.creep, centre, &life)
    for i in range(LANES):
        table.excesses[i] = life.log_g[i] - q * v[i] + vlog(table.knee / life.z[i] + 5)


cdef inline void look_up(const double* values, const double* v, double* out,
                         double* slope) noexcept nogil:
    """A cubic through the table, which is level beyond its ends."""
    cdef int i, node
    cdef double place, t, cube, square, line
    for i in range(LANES):
        place = (v[i] - FIRST_V) * (1 / V_STEP)
        t = clip(place, 1, LANES - 2.000001)
        node = <int>t
        slope[i] = (t == place) * (1 / V_STEP)
        t -= node
        cube = ((values[node + 2] - values[node - 1]) * (1.0 / 6)
                + (values[node] - values[node + 1]) * 0.5)
        square = (values[node - 1] + values[node + 1]) * 0.5 - values[node]
        line = values[node + 1] - values[node] - square - cube
        out[i] = values[node] + t * (line + t * (square + t * cube))
        slope[i] *= line + t * (2 * square + 3 * t * cube)


cdef struct Term:
    # One part of G, as a multiple of G at the present l; and the derivatives of its log.
    Lanes size, by_l, by_work, by_place


cdef inline void first_ramp(const RampTable* table, const Life* life, const double* l,
                            const double* v, Term* term) noexcept nogil:
    cdef Lanes offset, offset_slope, excess, excess_slope
    cdef int i
    cdef double blend, below, q = table.q, power = BLEND * (q + 0.5)
    look_up(table.offsets, v, offset, offset_slope)
    look_up(table.excesses, v, excess, excess_slope)
    for i in range(LANES):
        blend = scalar_rough_exp(vmin(power * (v[i] + offset[i] - l[i]), 0.5))
        below = 1 / (table.knee + 5 * life.z[i])
        term.size[i] = life.z[i] * below * scalar_rough_exp(
            clip(q * v[i] + excess[i] * blend - life.log_g[i], -300, 300))
        term.by_l[i] = (1 - life.z[i]) * table.knee * below - excess[i] * blend * power
        term.by_work[i] = 1 + blend * (excess_slope[i]
                                       + excess[i] * power * (1 + offset_slope[i])) / q


cdef inline void reload(const RampTable* table, const Life* life, const double* v, double ratio,
                        Term* term) noexcept nogil:
    """G at the end of the hold. It is nothing if the hold itself is the harder test."""
    cdef Lanes at, offset, slope, l
    cdef Life end
    cdef int i
    cdef double y, left, shift = 3 * vlog(ratio) / table.q, square = ratio * ratio
    for i in range(LANES):
        at[i] = v[i] + shift
    look_up(table.offsets, at, offset, slope)
    for i in range(LANES):
        y = square * scalar_rough_exp(clip(at[i] + offset[i], -60, 60))
        left = vmax(y + square - 1, 1e-20)
        l[i] = scalar_rough_log(left)
        term.by_work[i] = y * (1 + slope[i]) / (table.q * left)
        term.by_place[i] = 2 * (y + square) / left + 3 * term.by_work[i]
    find_life(&table.creep, l, &end)
    for i in range(LANES):
        term.size[i] = scalar_rough_exp(clip(end.log_g[i] - life.log_g[i], -300, 300))
        term.by_work[i] *= end.slope[i]
        term.by_place[i] *= end.slope[i]


cdef inline void solve_point(const RampTable* table, const double* log_factors,
                             const TestPoint* point, double* l, Critical* out) noexcept nogil:
    """Newton's method on log G, from these l. The ratios are left as their logs."""
    cdef Life life
    cdef Term ramp, after
    cdef Lanes v
    cdef int i
    cdef int64_t far
    cdef double held, total, by_time, inverse, step, log_ramp_time = vlog(point.ramp_time)
    cdef double on_ramp = point.phase == RAMP, on_reload = point.phase == RELOAD
    for i in range(LANES):
        after.size[i], after.by_work[i], after.by_place[i] = 0, 0, 0
    for _ in range(MOST_STEPS):
        find_life(&table.creep, l, &life)
        for i in range(LANES):
            v[i] = (log_factors[i] + life.log_u[i] + log_ramp_time) / table.q
        first_ramp(table, &life, l, v, &ramp)
        if on_reload:
            reload(table, &life, v, point.reload_ratio, &after)
        far = 0
        for i in range(LANES):
            held = (1 - on_ramp) * scalar_rough_exp(clip(
                log_factors[i] + life.log_u[i] + point.log_duration - life.log_g[i], -300, 300))
            total = held + ramp.size[i] + after.size[i]
            by_time = ramp.size[i] * ramp.by_work[i] + after.size[i] * after.by_work[i]
            inverse = 1 / vmax(total * life.slope[i] - ramp.size[i] * ramp.by_l[i]
                               + life.z[i] * (held + by_time), 0.2 * total * life.slope[i])
            step = scalar_rough_log(total) * total * inverse
            l[i] = clip(l[i] + step, -60, 60)
            far += fabs(step) * table.q > 4e-3
            out.ratio[i] = 0.5 * (life.log_u[i] - life.z[i] * step)
            inverse *= 0.5 * life.z[i]
            out.by_slowness[i] = -by_time * inverse
            out.by_stress[i] = (1 - on_ramp) * out.by_slowness[i]
            out.pace[i] = on_ramp + inverse * (on_ramp * by_time + (1 - on_reload) * held
                                               + after.size[i] * after.by_place[i])
        if not far:
            break
