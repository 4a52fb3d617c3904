"""The kernels, compiled with the avx2 flags of setup.py."""

include "kernels.pxi"
