# The probability of each observation's window, from a table of probits ζ = Φ⁻¹(P(T ≤ t)).


cdef inline double log_normal_mass(double low, double high) noexcept nogil:
    """log(Φ(high) − Φ(low)), accurate in both tails and for narrow windows."""
    cdef double middle = fabs(0.5 * (low + high)), half = 0.5 * (high - low)
    # Mirrored into the upper half, the window is [near, far].
    cdef double near = where(low + high > 0, low, -high), far = middle + half
    cdef double lead = vmax(near, 0)
    cdef double near_tail = vexp(0.5 * (lead * lead - near * near)) * mills(fabs(near))
    cdef double far_tail = vexp(0.5 * (lead * lead - far * far)) * mills(far)
    cdef double wide = where(near > 0, near_tail, 1 - near_tail) - far_tail
    cdef double thin = 0.7978845608028654 * half * (1 + (middle * middle - 1) * half * half / 6)
    cdef bint is_thin = half * (1 + middle) < 1e-2
    lead = where(is_thin, middle, lead)
    return where(half > 1e-14, vlog(fabs(where(is_thin, thin, wide))) - 0.5 * lead * lead,
                 -INFINITY)


cdef enum:
    GROUP = 8  # rows of probits that share each pass over the matrix, one in each lane


cdef bint window_group(const double[:, ::1] probits, Py_ssize_t first, const int* starts,
                       const int* points, const double* weights, const double* constants,
                       double[:, ::1] out) noexcept nogil:
    """False if memory ran out."""
    cdef Lanes edge[3]
    cdef Lanes result
    cdef double value[GROUP]
    cdef double pad
    cdef Py_ssize_t chunk, block, row, point, windows = out.shape[1]
    cdef int i, j, w, side, rows = min(GROUP, out.shape[0] - first)
    cdef double* table = <double*>malloc((probits.shape[1] + 1) * GROUP * sizeof(double))
    if table == NULL:
        return False
    for point in range(probits.shape[1]):
        for i in range(GROUP):
            table[point * GROUP + i] = probits[first + min(i, rows - 1), point]
    for chunk in range((windows * GROUP + LANES - 1) // LANES):
        block = chunk * (LANES // GROUP)
        for side in range(3):
            for w in range(LANES // GROUP):
                row = side * windows + min(block + w, windows - 1)
                for i in range(GROUP):
                    value[i] = constants[row]
                for j in range(starts[row], starts[row + 1]):
                    add_scaled(value, table + <Py_ssize_t>points[j] * GROUP, weights[j])
                for i in range(GROUP):
                    edge[side][w * GROUP + i] = value[i]
        for i in range(LANES):
            pad = 0.5 * vmax(edge[2][i] - (edge[1][i] - edge[0][i]), 0)
            result[i] = log_normal_mass(edge[0][i] - pad, edge[1][i] + pad)
        for w in range(min(LANES // GROUP, windows - block)):
            for i in range(rows):
                out[first + i, block + w] = result[w * GROUP + i]
    free(table)
    return True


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
