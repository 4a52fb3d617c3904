# The density of the sampler's proposals: mixtures of Student's t, with one point in each lane.

from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from adm._core.math.elementary cimport LOG_ZERO, vexp, vlog, vmax, where
from adm._core.math.lanes cimport LANES, Lanes, align, fill, log_block

cdef struct Mixture:
    const int64_t* columns
    const int64_t* jacobians
    const double* mean
    const double* whitening
    const double* constant
    Py_ssize_t components, dimension, invariants
    double degrees


cdef inline void component_density(const Mixture* m, Py_ssize_t k, Lanes* point, Lanes* offset,
                                   double* log_density, double* square) noexcept nogil:
    cdef Lanes z, distance, result
    cdef Py_ssize_t row, j, size = m.dimension
    cdef int i
    cdef double factor, power = -0.5 * (m.degrees + size), inverse = 1 / m.degrees
    cdef const double* source
    fill(distance, 0)
    for row in range(size):
        source = point[m.columns[k * size + row]]
        factor = m.mean[k * size + row]
        for i in range(LANES):
            z[i] = source[i] - factor
        memcpy(offset[row], z, sizeof(Lanes))
        fill(z, 0)
        for j in range(row + 1):
            factor = m.whitening[(k * size + row) * size + j]
            for i in range(LANES):
                z[i] += factor * offset[j][i]
        for i in range(LANES):
            distance[i] += z[i] * z[i]
    factor = m.constant[k]
    for i in range(LANES):
        result[i] = 1 + distance[i] * inverse
    log_block(result, result)
    for i in range(LANES):
        result[i] = factor + power * result[i]
    for j in range(m.invariants):
        source = point[m.jacobians[k * m.invariants + j]]
        for i in range(LANES):
            result[i] += source[i]
    memcpy(log_density, result, sizeof(Lanes))
    memcpy(square, distance, sizeof(Lanes))


cdef inline void mixture_block(const Mixture* m, Lanes* point, Lanes* offset, Lanes* share,
                               Lanes* square, double* log_density) noexcept nogil:
    cdef Lanes largest, mass
    cdef Py_ssize_t k
    cdef int i
    fill(largest, LOG_ZERO)
    fill(mass, 0)
    for k in range(m.components):
        if m.constant[k] == -INFINITY:
            fill(share[k], -INFINITY)
            fill(square[k], 0)
            continue
        component_density(m, k, point, offset, share[k], square[k])
        for i in range(LANES):
            largest[i] = vmax(share[k][i], largest[i])
    for k in range(m.components):
        for i in range(LANES):
            # Subnormal shares would slow every product that they enter.
            share[k][i] = where(share[k][i] > largest[i] - 200, vexp(share[k][i] - largest[i]), 0)
            mass[i] += share[k][i]
    for i in range(LANES):
        log_density[i] = largest[i] + vlog(mass[i])
        mass[i] = 1 / mass[i]
    for k in range(m.components):
        for i in range(LANES):
            share[k][i] *= mass[i]


cdef inline void mixture_rows(Mixture m, const double* points, Py_ssize_t count, Py_ssize_t width,
                              Lanes* scratch, double* out, double* shares, double* squares,
                              Py_ssize_t stride) noexcept nogil:
    """The log density of rows of points and, unless NULL, the rest (components, stride)."""
    cdef Lanes result
    cdef Lanes* share = scratch + width + m.dimension
    cdef Py_ssize_t block, first, used, i, k
    for block in range((count + LANES - 1) // LANES):
        first = block * LANES
        used = min(LANES, count - first)
        for i in range(LANES):
            for k in range(width):
                scratch[k][i] = points[(first + min(i, used - 1)) * width + k]
        mixture_block(&m, scratch, scratch + width, share, share + m.components, result)
        memcpy(out + first, result, used * sizeof(double))
        for k in range(m.components if shares else 0):
            memcpy(shares + k * stride + first, share[k], used * sizeof(double))
            memcpy(squares + k * stride + first, share[m.components + k], used * sizeof(double))


cdef inline void* mixture_scratch(const Mixture* m, Py_ssize_t width) noexcept nogil:
    return malloc((width + m.dimension + 2 * m.components + 1) * sizeof(Lanes))


cdef inline bint mixture_rows_on_heap(Mixture m, const double* points, Py_ssize_t count,
                                      Py_ssize_t width, double* out, double* shares,
                                      double* squares, Py_ssize_t stride) noexcept nogil:
    """The same with scratch space of its own. False if there is no memory for it."""
    cdef void* memory = mixture_scratch(&m, width)
    if memory == NULL:
        return False
    mixture_rows(m, points, count, width, align(memory), out, shares, squares, stride)
    free(memory)
    return True


cdef inline object check_columns(const int64_t[:, :, ::1] columns, Py_ssize_t width):
    cdef Py_ssize_t index
    for index in range(columns.shape[0] * columns.shape[1] * columns.shape[2]):
        if not 0 <= (&columns[0, 0, 0])[index] < width:
            raise ValueError("a point has no such column")


cdef inline Mixture read_mixtures(components, Py_ssize_t count, Py_ssize_t width) except *:
    """The first of `count` mixtures. `components` must outlive the result."""
    cdef const int64_t[:, :, ::1] columns = components[0], jacobians = components[1]
    cdef const double[:, :, ::1] mean = components[2]
    cdef const double[:, :, :, ::1] whitening = components[3]
    cdef const double[:, ::1] constant = components[4]
    cdef Py_ssize_t parts = constant.shape[1], size = mean.shape[2]
    if not (columns.shape[0] == jacobians.shape[0] == mean.shape[0] == whitening.shape[0]
            == constant.shape[0] == count
            and columns.shape[1] == jacobians.shape[1] == mean.shape[1] == whitening.shape[1]
            == parts and columns.shape[2] == whitening.shape[2] == whitening.shape[3] == size):
        raise ValueError("the mixtures and the points do not match")
    check_columns(columns, width)
    check_columns(jacobians, width)
    return Mixture(&columns[0, 0, 0], &jacobians[0, 0, 0], &mean[0, 0, 0], &whitening[0, 0, 0, 0],
                   &constant[0, 0], parts, size, jacobians.shape[2], components[5])


cdef inline Mixture nth_mixture(const Mixture* first, Py_ssize_t index) noexcept nogil:
    cdef Mixture m = first[0]
    cdef Py_ssize_t before = index * m.components
    m.columns += before * m.dimension
    m.jacobians += before * m.invariants
    m.mean += before * m.dimension
    m.whitening += before * m.dimension * m.dimension
    m.constant += before
    return m
