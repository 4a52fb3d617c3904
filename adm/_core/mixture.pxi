# The density of the sampler's proposals: mixtures of Student's t, with one point in each lane.

cdef struct Mixture:
    const int64_t* columns
    const int64_t* jacobians
    const double* mean
    const double* whitening
    const double* constant
    Py_ssize_t components, dimension, heights
    double degrees


cdef void component_density(const Mixture* m, Py_ssize_t k, Lanes* point, Lanes* offset,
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
    for j in range(m.heights):
        source = point[m.jacobians[k * m.heights + j]]
        for i in range(LANES):
            result[i] += source[i]
    memcpy(log_density, result, sizeof(Lanes))
    memcpy(square, distance, sizeof(Lanes))


cdef void mixture_block(const Mixture* m, Lanes* point, Lanes* offset, Lanes* share, Lanes* square,
                        double* log_density) noexcept nogil:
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


cdef check_columns(const int64_t[:, :, ::1] columns, Py_ssize_t width):
    cdef Py_ssize_t index
    for index in range(columns.shape[0] * columns.shape[1] * columns.shape[2]):
        if not 0 <= (&columns[0, 0, 0])[index] < width:
            raise ValueError("a point has no such column")


def mixture_density(components, const double[:, :, ::1] points, double[:, ::1] out,
                    double[:, :, ::1] shares, double[:, :, ::1] squares):
    """The log density of points (mixtures, n, columns), each under its own mixture.

    If given, `shares` and `squares` (mixtures, components, n) get each component's share of that
    density, and the point's squared distance from it.
    """
    cdef const int64_t[:, :, ::1] columns = components[0], jacobians = components[1]
    cdef const double[:, :, ::1] mean = components[2]
    cdef const double[:, :, :, ::1] whitening = components[3]
    cdef const double[:, ::1] constant = components[4]
    cdef double degrees = components[5]
    cdef Py_ssize_t mixtures = points.shape[0], count = points.shape[1], width = points.shape[2]
    cdef Py_ssize_t parts = constant.shape[1], size = mean.shape[2]
    cdef Py_ssize_t index, block, first, used, i, k
    cdef bint detailed = shares is not None
    cdef Mixture m
    cdef Lanes result
    if not (columns.shape[0] == jacobians.shape[0] == mean.shape[0] == whitening.shape[0]
            == constant.shape[0] == out.shape[0] == mixtures and out.shape[1] == count
            and columns.shape[1] == jacobians.shape[1] == mean.shape[1] == whitening.shape[1]
            == parts and columns.shape[2] == whitening.shape[2] == whitening.shape[3] == size
            and (not detailed or squares is not None
                 and shares.shape[0] == squares.shape[0] == mixtures
                 and shares.shape[1] == squares.shape[1] == parts
                 and shares.shape[2] == squares.shape[2] == count)):
        raise ValueError("the mixtures, the points and the output do not match")
    check_columns(columns, width)
    check_columns(jacobians, width)
    cdef void* memory = malloc((width + size + 2 * parts + 1) * sizeof(Lanes))
    if memory == NULL:
        raise MemoryError
    cdef Lanes* point = align(memory)
    cdef Lanes* share = point + width + size
    with nogil:
        for index in range(mixtures):
            m = Mixture(&columns[index, 0, 0], &jacobians[index, 0, 0], &mean[index, 0, 0],
                        &whitening[index, 0, 0, 0], &constant[index, 0], parts, size,
                        jacobians.shape[2], degrees)
            for block in range((count + LANES - 1) // LANES):
                first = block * LANES
                used = min(LANES, count - first)
                for i in range(LANES):
                    for k in range(width):
                        point[k][i] = points[index, first + min(i, used - 1), k]
                mixture_block(&m, point, point + width, share, share + parts, result)
                memcpy(&out[index, first], result, used * sizeof(double))
                for k in range(parts if detailed else 0):
                    memcpy(&shares[index, k, first], share[k], used * sizeof(double))
                    memcpy(&squares[index, k, first], share[parts + k], used * sizeof(double))
    free(memory)
