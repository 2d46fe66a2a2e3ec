"""The hot loops, compiled by numba. They work in whole ticks on the arrays of a Problem."""
