# The surrogate's depth ½·‖h(x)‖², and Hamiltonian trajectories on it, for a block of points.
#
# h has two hidden layers of rectifiers (z + √(z² + 1))/2, and a linear skip. The units lie in the
# order (first layer, 1, x, second layer), so that each layer's inputs are one run of them.

from libc.math cimport sqrtf
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from adm._core.math.lanes cimport LANES, align

cdef struct Network:
    const float* first   # (hidden, 1 + dimension)
    const float* second  # (hidden, hidden + 1)
    const float* last    # (outputs, 1 + dimension + hidden)
    int dimension, hidden, outputs


cdef inline void multiply(const float* weights, int down, int across, int outputs, int inputs,
                          const float* x, float* out) noexcept nogil:
    """out[j] = Σ weights[j·down + k·across]·x[k], in each lane."""
    cdef float sums[LANES]
    cdef float others[LANES]
    cdef float weight, other
    cdef int i, j, k, pair, after
    for pair in range((outputs + 1) // 2):  # two at once hide the latency of each sum
        j = 2 * pair
        after = min(j + 1, outputs - 1)
        for i in range(LANES):
            sums[i] = weights[j * down] * x[i]
            others[i] = weights[after * down] * x[i]
        for k in range(1, inputs):
            weight, other = weights[j * down + k * across], weights[after * down + k * across]
            for i in range(LANES):
                sums[i] += weight * x[k * LANES + i]
                others[i] += other * x[k * LANES + i]
        for i in range(LANES):
            out[j * LANES + i] = sums[i]
        for i in range(LANES):
            out[after * LANES + i] = others[i]


cdef inline void rectify(float* z, float* slopes, int count) noexcept nogil:
    cdef float root, half = 0.5, one = 1
    cdef int i
    for i in range(count):
        root = sqrtf(z[i] * z[i] + one)
        z[i] = half * (z[i] + root)
        slopes[i] = z[i] / root


cdef inline void differentiate(const Network* net, float* units, float* slopes, float* h,
                               float* back) noexcept nogil:
    """From x in `units` to h. `back` gets the depth's derivative in x and in each hidden sum."""
    cdef int i, size = net.dimension, hidden = net.hidden, wide = 1 + size + hidden
    cdef int count = hidden * LANES, second = wide * LANES
    multiply(net.first, 1 + size, 1, hidden, 1 + size, units + count, units)
    rectify(units, slopes, count)
    multiply(net.second, hidden + 1, 1, hidden, hidden + 1, units, units + second)
    rectify(units + second, slopes + count, count)
    multiply(net.last, wide, 1, net.outputs, wide, units + count, h)
    multiply(net.last + 1, 1, wide, wide - 1, net.outputs, h, back + count + LANES)
    for i in range(count):
        back[second + i] *= slopes[count + i]
    multiply(net.second, 1, hidden + 1, hidden, hidden, back + second, back)
    for i in range(count):
        back[i] *= slopes[i]
    multiply(net.first + 1, 1, 1 + size, size, hidden, back, slopes)
    for i in range(size * LANES):
        back[count + LANES + i] += slopes[i]


cdef inline bint travel(const Network* net, double* x, double* momenta, const double* metrics,
                        const double* betas, int steps, int count, float* out) noexcept nogil:
    """Leapfrog steps for `count` rows, in place. Each row's metric takes its momentum to its step.

    `out`, if given, gets each row's units, derivatives and h. False if memory ran out.
    """
    cdef int i, j, k, row, step, size = net.dimension, width = 1 + size + 2 * net.hidden
    cdef int shown = 2 * width + net.outputs
    cdef void* memory = malloc((shown + width + size * (size + 1) + 2) * LANES * sizeof(float))
    if memory == NULL:
        return False
    cdef float* units = <float*>align(memory)
    cdef float* back = units + width * LANES
    cdef float* slopes = units + shown * LANES
    cdef float* p = slopes + width * LANES
    cdef float* metric = p + size * LANES
    cdef float* position = units + (net.hidden + 1) * LANES
    cdef float* gradient = back + (net.hidden + 1) * LANES
    cdef float beta[LANES]
    cdef float moved[LANES]
    cdef float kick
    for i in range(LANES):
        row = min(i, count - 1)
        units[net.hidden * LANES + i], back[net.hidden * LANES + i] = 1, 0
        beta[i] = betas[row] if steps else 0
        for j in range(size):
            position[j * LANES + i] = x[row * size + j]
            p[j * LANES + i] = momenta[row * size + j] if steps else 0
        for j in range(size * size if steps else 0):
            metric[j * LANES + i] = metrics[row * size * size + j]
    for step in range(steps + 1):
        differentiate(net, units, slopes, back + width * LANES, back)
        kick = 0.5 if step == 0 or step == steps else 1
        for j in range(size):
            for i in range(LANES):
                p[j * LANES + i] -= kick * (position[j * LANES + i]
                                            + beta[i] * gradient[j * LANES + i])
        for j in range(size if step < steps else 0):
            memcpy(moved, position + j * LANES, sizeof(moved))
            for k in range(size):
                for i in range(LANES):
                    moved[i] += metric[(j * size + k) * LANES + i] * p[k * LANES + i]
            memcpy(position + j * LANES, moved, sizeof(moved))
    for i in range(count):
        for j in range(size if steps else 0):
            x[i * size + j], momenta[i * size + j] = position[j * LANES + i], p[j * LANES + i]
        for j in range(0 if out == NULL else shown):
            out[i * shown + j] = units[j * LANES + i]
    free(memory)
    return True
