# The one source of every CPU variant. All numbers are dimensionless: times are in units of the
# model's time scale μ, and stresses in any one unit. Work is done on blocks of LANES specimens,
# in loops simple enough for the compiler to vectorise. Blocks never depend on the thread count.

from cython.parallel cimport prange
from libc.math cimport INFINITY, NAN, exp, expm1, fabs, isnan, lgamma, log, log1p, sqrt
from libc.stdint cimport int64_t, uint64_t, uintptr_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

cdef extern from "vecmath.h" nogil:
    double vmin "adm_min" (double x, double bound)
    double vmax "adm_max" (double x, double bound)
    double clip "adm_clip" (double x, double low, double high)
    double where "adm_where" (bint condition, double yes, double no)
    double vexp "adm_exp" (double x)
    double exp_unbounded "adm_exp_unbounded" (double x)
    double vlog "adm_log" (double x)
    double vlog1p "adm_log1p" (double x)
    double exprel_negative "adm_exprel_negative" (double x)
    double log_exprel "adm_log_exprel" (double x)
    double log_add "adm_log_add" (double x, double y)
    double mills "adm_mills" (double x)
    double tail "adm_tail" (double x)
    double probit "adm_probit" (double below, double above)
    void add_scaled "adm_add_scaled" (double* total, const double* values, double weight)
    double uniform "adm_uniform" (uint64_t key, uint64_t counter)

cdef extern from "blockmath.h" nogil:
    ctypedef double Lanes "adm_lanes"[32]
    Lanes* align "adm_align" (void* memory)
    void exp_block "adm_exp_block" (const double* x, double* out)
    void log_block "adm_log_block" (const double* x, double* out)
    void invert_block "adm_invert_block" (const double* x, double* out)
    void prefetch_block "adm_prefetch_block" (uintptr_t address)

cdef enum:
    LANES = 32
    MAX_EFFECTS = 5
    MAX_RATES = 2

# Stands for log 0, so that sums and differences of logs stay numbers.
cdef extern from *:
    const double LOG_ZERO "(-1e100)"
    # The error allowed in a log time: for a result, and for a node of a likelihood's table.
    const double EXACT "1e-13"
    const double ROUGH "1e-5"

include "kummer.pxi"
include "specimens.pxi"
include "columns.pxi"
include "ramp.pxi"
include "slopes.pxi"
include "history.pxi"
include "population.pxi"
include "lines.pxi"
include "ramp_lines.pxi"
include "holds.pxi"
include "hold_lines.pxi"
include "windows.pxi"
include "indicator.pxi"
include "centre.pxi"
include "quantiles.pxi"
include "ridge.pxi"
include "mixture.pxi"
include "sweeps.pxi"
