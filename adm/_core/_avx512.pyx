"""The kernels, compiled with the avx512 flags of setup.py."""

include "kernels.pxi"
