"""Entry points of the closed forms: each checks its arrays and shares rows among threads."""

from cython.parallel cimport prange
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from adm._core.closed_forms.crack_tests cimport RampTable, set_table, solve_point
from adm._core.closed_forms.cracks cimport Creep, lifelong, power_of, set_terms
from adm._core.closed_forms.exponential cimport Points, solve_exponential
from adm._core.closed_forms.gamma_process cimport Bands, add_power, chebyshev
from adm._core.closed_forms.power_law cimport power_point, time_at_peak
from adm._core.damage.critical cimport Critical, TestPoint
from adm._core.math.elementary cimport clip
from adm._core.math.lanes cimport LANES, Lanes, fill


cdef bint are_inside(const int64_t[::1] starts, Py_ssize_t knots):
    cdef Py_ssize_t row
    for row in range(starts.shape[0] - 1):
        if not 0 <= starts[row] < starts[row + 1] <= knots:
            return False
    return True


cdef void crack_population(double log_b, const double* log_factors, Py_ssize_t blocks,
                           const TestPoint* nodes, Py_ssize_t count, double* out) noexcept nogil:
    cdef RampTable table
    cdef Critical found
    cdef Lanes l, factors
    cdef Py_ssize_t block, node
    cdef int i
    set_table(&table, log_b)
    for block in range(blocks):
        for i in range(LANES):
            factors[i], l[i] = clip(log_factors[block * LANES + i], -600, 14), -1
        for node in range(count):
            solve_point(&table, factors, nodes + node, l, &found)
            memcpy(out + (block * count + node) * 4 * LANES, &found, sizeof(Critical))


def crack_nodes(const double[::1] log_b, const double[:, ::1] log_factors,
                const double[:, ::1] nodes, double[:, ::1] out, int threads):
    """For each population and block of its factors, a Critical at each node."""
    cdef Py_ssize_t row, specimens = log_factors.shape[1]
    if not (log_b.shape[0] == log_factors.shape[0] == out.shape[0] and specimens % LANES == 0
            and nodes.shape[1] * sizeof(double) == sizeof(TestPoint)
            and out.shape[1] == 4 * specimens * nodes.shape[0] > 0):
        raise ValueError("the populations, the nodes and the output do not match")
    for row in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        crack_population(log_b[row], &log_factors[row, 0], specimens // LANES,
                         <const TestPoint*>&nodes[0, 0], nodes.shape[0], &out[row, 0])


cdef void crack_life(const double* log_b, const double* log_factors, Py_ssize_t count,
                     const double* times, const double* stresses, Py_ssize_t knots, double until,
                     double* log_strengths) noexcept nogil:
    cdef Creep creep
    cdef Lanes factors, found
    cdef Py_ssize_t block, at
    cdef int i
    for block in range((count + LANES - 1) // LANES):
        for i in range(LANES):
            at = min(block * LANES + i, count - 1)
            creep.q[i], factors[i] = power_of(log_b[at]), clip(log_factors[at], -600, 14)
            found[i] = log_strengths[at]
        set_terms(&creep)
        lifelong(&creep, factors, times, stresses, knots, until, found)
        for i in range(min(LANES, count - block * LANES)):
            log_strengths[block * LANES + i] = found[i]


def crack_lives(const double[:, ::1] log_b, const double[:, ::1] log_factors,
                const int64_t[::1] starts, const double[::1] times, const double[::1] stresses,
                double until, double[:, ::1] log_strengths, int threads):
    """Improve the log critical strengths (histories, specimens) in place."""
    cdef Py_ssize_t row, rows = log_strengths.shape[0], count = log_strengths.shape[1]
    if not (log_b.shape[0] == log_factors.shape[0] == rows == starts.shape[0] - 1
            and log_b.shape[1] == log_factors.shape[1] == count > 0
            and are_inside(starts, min(times.shape[0], stresses.shape[0]))):
        raise ValueError("the specimens, the histories and the output do not match")
    for row in prange(rows, nogil=True, num_threads=threads, schedule="dynamic"):
        crack_life(&log_b[row, 0], &log_factors[row, 0], count, &times[starts[row]],
                   &stresses[starts[row]], starts[row + 1] - starts[row], until,
                   &log_strengths[row, 0])


def power_nodes(const double[:, ::1] b, const double[:, ::1] nodes, double[:, ::1] out,
                int threads):
    """For each population and block of its exponents, a Critical at each node."""
    cdef Py_ssize_t row, block, node, count = nodes.shape[0]
    if not (b.shape[0] == out.shape[0] and b.shape[1] % LANES == 0
            and nodes.shape[1] * sizeof(double) == sizeof(TestPoint)
            and out.shape[1] == 4 * b.shape[1] * count > 0):
        raise ValueError("the populations, the nodes and the output do not match")
    for row in prange(out.shape[0], nogil=True, num_threads=threads):
        for block in range(b.shape[1] // LANES):
            for node in range(count):
                power_point(&b[row, block * LANES], <const TestPoint*>&nodes[node, 0],
                            <Critical*>&out[row, (block * count + node) * 4 * LANES])


def power_lives(const double[:, ::1] b, const int64_t[::1] starts, const double[::1] times,
                const double[::1] stresses, const double[::1] peaks, double until,
                double[:, ::1] out, int threads):
    """For each history and specimen, the time at its peak that would do as much damage."""
    cdef Py_ssize_t row, block
    if not (b.shape[0] == out.shape[0] == peaks.shape[0] == starts.shape[0] - 1
            and b.shape[1] == out.shape[1] and b.shape[1] % LANES == 0
            and are_inside(starts, min(times.shape[0], stresses.shape[0]))):
        raise ValueError("the specimens, the histories and the output do not match")
    for row in prange(out.shape[0], nogil=True, num_threads=threads, schedule="dynamic"):
        for block in range(b.shape[1] // LANES):
            time_at_peak(&b[row, block * LANES], &times[starts[row]], &stresses[starts[row]],
                         starts[row + 1] - starts[row], until, peaks[row], &out[row, block * LANES])


cdef void exponential_row(double a, const double* points, Py_ssize_t blocks, double* log_y,
                          double* speeds) noexcept nogil:
    cdef Points at
    cdef Py_ssize_t block
    for block in range(blocks):
        memcpy(&at, points + block * 4 * LANES, sizeof(Points))
        solve_exponential(&at, a, log_y + block * LANES, speeds + block * LANES)


def exponential_roots(const double[::1] a, const double[:, :, ::1] points, double[:, :, ::1] out,
                      int threads):
    """For each A, log y and its speed (2, points), at blocks of Points."""
    cdef Py_ssize_t row
    if not (points.shape[1] == 4 and points.shape[2] == LANES and out.shape[0] == a.shape[0]
            and out.shape[1] == 2 and out.shape[2] == LANES * points.shape[0] > 0):
        raise ValueError("the points and the output do not match")
    for row in prange(a.shape[0], nogil=True, num_threads=threads):
        exponential_row(clip(a[row], -1e6, 1e6), &points[0, 0, 0], points.shape[0],
                        &out[row, 0, 0], &out[row, 1, 0])


cdef void exposure_row(const double* bands, const int64_t* loads, Py_ssize_t blocks,
                       double threshold, const double* powers, Py_ssize_t pieces,
                       double* out) noexcept nogil:
    cdef Bands own
    cdef Lanes total
    cdef Py_ssize_t block, k
    cdef int i
    for block in range(blocks):
        memcpy(&own, bands + block * 4 * LANES, sizeof(Bands))
        fill(total, 0)
        for k in range(pieces):
            add_power(&own, threshold, powers[4 * k], powers[4 * k + 1], powers[4 * k + 2],
                      powers[4 * k + 3], total)
        for i in range(LANES):
            out[loads[block * LANES + i]] += total[i]


def exposures(const double[:, :, ::1] bands, const int64_t[::1] loads,
              const double[::1] thresholds, const double[:, :, ::1] powers, double[:, ::1] out,
              int threads):
    """Add each of blocks of Bands to its load. A power is an exponent, a log scale and two ends."""
    cdef Py_ssize_t row
    cdef bint valid = (bands.shape[1] == powers.shape[2] == 4 and bands.shape[2] == LANES
                       and loads.shape[0] == LANES * bands.shape[0] > 0
                       and thresholds.shape[0] == powers.shape[0] == out.shape[0])
    for row in range(loads.shape[0]):
        valid &= 0 <= loads[row] < out.shape[1]
    if not valid:
        raise ValueError("the bands, the powers and the output do not match")
    for row in prange(out.shape[0], nogil=True, num_threads=threads):
        exposure_row(&bands[0, 0, 0], &loads[0], bands.shape[0], thresholds[row],
                     &powers[row, 0, 0], powers.shape[1], &out[row, 0])


cdef void series_row(const double* coefficients, int terms, double* x,
                     Py_ssize_t count) noexcept nogil:
    cdef Lanes at, found
    cdef Py_ssize_t block
    cdef int i
    for block in range((count + LANES - 1) // LANES):
        for i in range(LANES):
            at[i] = x[min(block * LANES + i, count - 1)]
        chebyshev(coefficients, terms, at, found)
        memcpy(x + block * LANES, found, min(LANES, count - block * LANES) * sizeof(double))


def series(const double[:, ::1] coefficients, double[:, ::1] x, int threads):
    """Replace each row of x by its own Chebyshev series there."""
    cdef Py_ssize_t row
    if coefficients.shape[0] != x.shape[0] or min(coefficients.shape[1], x.shape[1]) < 1:
        raise ValueError("the coefficients and the points do not match")
    for row in prange(x.shape[0], nogil=True, num_threads=threads):
        series_row(&coefficients[row, 0], coefficients.shape[1], &x[row, 0], x.shape[1])
