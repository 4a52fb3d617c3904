# Critical strengths under Nielsen's law, found backwards from the moment of failure.
#
# With q = 1/b, u = κ·s², l = log(1/u − 1) and z = 1 − u, a constant load takes the time
# G(l)/(factor·s²) to failure, where G = e^(ql)·z·₂F₁(1, 1; q + 2; z)/(q + 1). So going back
# through a hold adds factor·s²·t to G. Before any load κ is 1, and then u is the square of the
# stress over the critical strength.

from libc.math cimport fabs
from libc.stdint cimport int64_t

from adm._core.math.elementary cimport clip, scalar_rough_exp, scalar_rough_log, vexp, vlog, vmax
from adm._core.math.lanes cimport LANES, Lanes

cdef enum:
    TERMS = 10  # of Gauss's continued fraction. With b = 1/4 they give G to 1e-6
    MOST_STEPS = 12

cdef struct Creep:
    Lanes q
    Lanes terms[TERMS]

cdef struct Life:
    Lanes z, log_u
    Lanes log_g, slope  # log G, and its derivative in l


cdef inline double power_of(double log_b) noexcept nogil:
    return vexp(-clip(log_b, -6, 0.7))


cdef inline void set_terms(Creep* creep) noexcept nogil:
    cdef int i, n
    cdef double c
    for n in range(TERMS // 2):
        for i in range(LANES):
            c = creep.q[i] + 1
            creep.terms[2 * n][i] = (1 + n) * (c + n) / ((c + 2 * n) * (c + 2 * n + 1))
            creep.terms[2 * n + 1][i] = (1 + n) * (c + n) / ((c + 2 * n + 1) * (c + 2 * n + 2))


cdef inline void find_life(const Creep* creep, const double* l, Life* life) noexcept nogil:
    cdef Lanes above, below
    cdef int i, n
    cdef double y, last
    for i in range(LANES):
        y = scalar_rough_exp(l[i])
        life.z[i], life.log_u[i] = y / (1 + y), -scalar_rough_log(1 + y)
        above[i], below[i] = 1, 1
    for n in range(TERMS - 1, -1, -1):
        for i in range(LANES):
            last = below[i]
            below[i] = last - creep.terms[n][i] * life.z[i] * above[i]
            above[i] = last
    for i in range(LANES):
        life.slope[i] = (creep.q[i] + 1) * below[i] / above[i]
        life.log_g[i] = (creep.q[i] + 1) * l[i] + life.log_u[i] - scalar_rough_log(life.slope[i])


cdef inline void go_back(const Creep* creep, const double* log_work, double* log_u) noexcept nogil:
    """Through a hold whose factor·s²·t has this log."""
    cdef Life life
    cdef Lanes l, wanted
    cdef int i
    cdef int64_t far
    cdef double gap
    for i in range(LANES):
        l[i] = scalar_rough_log(vmax(vexp(-log_u[i]) - 1, 1e-12))
    find_life(creep, l, &life)
    for i in range(LANES):
        gap = scalar_rough_exp(-clip(fabs(life.log_g[i] - log_work[i]), 0, 50))
        wanted[i] = vmax(life.log_g[i], log_work[i]) + scalar_rough_log(1 + gap)
    for _ in range(MOST_STEPS):
        far = 0
        for i in range(LANES):
            gap = (wanted[i] - life.log_g[i]) / life.slope[i]
            l[i] = clip(l[i] + gap, -60, 60)
            far += fabs(gap) > 0.03
        if not far:
            break
        find_life(creep, l, &life)
    for i in range(LANES):
        log_u[i] = -vlog(1 + vexp(l[i]))


cdef inline void lifelong(const Creep* creep, const double* log_factors, const double* times,
                          const double* stresses, Py_ssize_t knots, double until,
                          double* log_strengths) noexcept nogil:
    """Improves guesses at the critical strengths, under a history of constant pieces.

    The rate depends on the strength only through factor·s², so each pass nearly settles them.
    """
    cdef Lanes log_crack, log_work  # the first is log(κ/strength²)
    cdef Py_ssize_t knot
    cdef int i
    cdef int64_t far
    cdef double spent, log_square, step
    for _ in range(MOST_STEPS):
        for i in range(LANES):
            log_crack[i] = 200
        for knot in range(knots - 2, -1, -1):
            spent = min(times[knot + 1], until) - times[knot]
            if spent <= 0 or stresses[knot] <= 0:
                continue
            log_square, spent = 2 * vlog(stresses[knot]), vlog(spent)
            for i in range(LANES):
                log_work[i] = log_factors[i] + log_square - 2 * log_strengths[i] + spent
                log_crack[i] += log_square
            go_back(creep, log_work, log_crack)
            for i in range(LANES):
                log_crack[i] -= log_square
        far = 0
        for i in range(LANES):
            step = (-0.5 * log_crack[i] - log_strengths[i]) / (1 + 0.6 / creep.q[i])
            log_strengths[i] += step
            far += fabs(step) > 5e-3
        if not far:
            break
