"""The kernels, compiled with the baseline flags of setup.py."""

include "kernels.pxi"
