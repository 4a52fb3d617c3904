"""Entry points of the sampler's kernels, which know nothing of damage."""

from cython.parallel cimport prange
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from adm._core.math.lanes cimport LANES, align
from adm._core.math.quantiles cimport Quantiles, read_quantiles, set_parameters
from adm._core.sampler.mixture cimport (
    Mixture, mixture_rows_on_heap, mixture_scratch, nth_mixture, read_mixtures,
)
from adm._core.sampler.network cimport Network, travel
from adm._core.sampler.sweeps cimport Walkers, swap_rungs, take_offers, weigh_walkers

cdef enum:
    CHUNK = 128  # the points that a thread takes at a time


def parameters(quantiles, const double[:, ::1] scores, double[:, ::1] out):
    """The parameters for each row of scores."""
    cdef Quantiles q = read_quantiles(quantiles, scores.shape[1])
    cdef Py_ssize_t row
    if out.shape[0] != scores.shape[0] or out.shape[1] != q.parameters:
        raise ValueError("the scores and the output do not match")
    with nogil:
        for row in range(out.shape[0]):
            set_parameters(&q, &scores[row, 0], &out[row, 0], NULL)


def mixture_density(components, const double[:, :, ::1] points, double[:, ::1] out,
                    double[:, :, ::1] shares, double[:, :, ::1] squares, Py_ssize_t start,
                    Py_ssize_t stop, int threads):
    """The log density of points (mixtures, start:stop, columns), each under its own mixture.

    If given, `shares` and `squares` (mixtures, components, n) get each component's share of that
    density, and the point's squared distance from it.
    """
    cdef Py_ssize_t mixtures = points.shape[0], count = points.shape[1], width = points.shape[2]
    stop = min(stop, count)
    cdef Py_ssize_t chunks = (stop - start + CHUNK - 1) // CHUNK, task, index, row, failures = 0
    cdef bint detailed = shares is not None
    cdef Mixture first = read_mixtures(components, mixtures, width)
    if not (out.shape[0] == mixtures and out.shape[1] == count and 0 <= start <= stop
            and (not detailed or squares is not None
                 and shares.shape[0] == squares.shape[0] == mixtures
                 and shares.shape[1] == squares.shape[1] == first.components
                 and shares.shape[2] == squares.shape[2] == count)):
        raise ValueError("the points and the output do not match")
    for task in prange(mixtures * chunks, nogil=True, num_threads=threads, schedule="dynamic"):
        index = task // chunks
        row = start + task % chunks * CHUNK
        failures += not mixture_rows_on_heap(
            nth_mixture(&first, index), &points[index, row, 0], min(CHUNK, stop - row), width,
            &out[index, row], &shares[index, 0, row] if detailed else NULL,
            &squares[index, 0, row] if detailed else NULL, count)
    if failures:
        raise MemoryError


def sweeps(components, const double[:, ::1] prior, const double[::1] betas, int parity,
           double[:, :, ::1] walkers, double[:, :, :, :, ::1] candidates,
           double[:, :, :, ::1] log_weights, const double[:, :, :, ::1] slack,
           int64_t[:, :, ::1] orders, int64_t[:, :, :, ::1] paths, double[::1] chance):
    """Move `walkers` in place. See adm._core.arrays.Offers for the other arrays."""
    cdef Py_ssize_t sweep, axis, count = candidates.shape[0], offers = candidates.shape[1] - 1
    cdef Py_ssize_t rungs = walkers.shape[0], replicas = walkers.shape[1], width = walkers.shape[2]
    cdef Mixture first = read_mixtures(components, rungs, width)
    cdef bint valid = (
        rungs == betas.shape[0] == chance.shape[0] + 1 == orders.shape[1] == candidates.shape[2]
        and replicas == orders.shape[2] == candidates.shape[3] and count == orders.shape[0]
        and first.dimension < width == candidates.shape[4] and 0 <= parity <= 1
        and prior.shape[0] == 2 and prior.shape[1] == first.dimension
        and min(rungs, replicas, offers) > 0)
    for axis in range(4):
        valid &= (candidates.shape[axis] == log_weights.shape[axis] == slack.shape[axis]
                  == paths.shape[axis] + (axis == 1))
    if not valid:
        raise ValueError("the walkers, the candidates and the output do not match")
    cdef Walkers w = Walkers(&walkers[0, 0, 0], &betas[0], &prior[0, 0], rungs, replicas, width)
    cdef void* memory = mixture_scratch(&first, width)
    if memory == NULL:
        raise MemoryError
    with nogil:
        for sweep in range(count):
            swap_rungs(&w, (parity + sweep) % 2, &slack[sweep, 0, 0, 0], &orders[sweep, 0, 0],
                       &chance[0])
            memcpy(&candidates[sweep, 0, 0, 0, 0], w.points,
                   rungs * replicas * width * sizeof(double))
            weigh_walkers(&w, &first, align(memory), &log_weights[sweep, 0, 0, 0])
            take_offers(&w, offers, &candidates[sweep, 0, 0, 0, 0], &log_weights[sweep, 0, 0, 0],
                        &slack[sweep, 0, 0, 0], &paths[sweep, 0, 0, 0])
    free(memory)


def network(const float[::1] weights, int hidden, int outputs, double[:, ::1] x,
            double[:, ::1] momenta, const double[:, :, ::1] metrics, const double[::1] betas,
            int steps, float[:, ::1] out, int threads):
    """Move `x` and `momenta` in place by `steps`. Then fill `out`, if given: see `travel`."""
    cdef Py_ssize_t block, row, failures = 0, count = x.shape[0], size = x.shape[1]
    cdef Py_ssize_t second = hidden * (1 + size), last = second + hidden * (hidden + 1)
    cdef bint shows = out is not None
    if not (min(hidden, outputs, size) > 0 and steps >= 0
            and weights.shape[0] == last + outputs * (1 + size + hidden)
            and (not shows or out.shape[0] == count
                 and out.shape[1] == 2 * (1 + size + 2 * hidden) + outputs)
            and (not steps or momenta.shape[0] == metrics.shape[0] == betas.shape[0] == count
                 and momenta.shape[1] == metrics.shape[1] == metrics.shape[2] == size)):
        raise ValueError("the network, the points and the output do not match")
    cdef Network net = Network(&weights[0], &weights[second], &weights[last], size, hidden, outputs)
    for block in prange((count + LANES - 1) // LANES, nogil=True, num_threads=threads):
        row = block * LANES
        failures += not travel(&net, &x[row, 0], &momenta[row, 0] if steps else NULL,
                               &metrics[row, 0, 0] if steps else NULL,
                               &betas[row] if steps else NULL, steps, min(LANES, count - row),
                               &out[row, 0] if shows else NULL)
    if failures:
        raise MemoryError
