# cython: boundscheck=False, wraparound=False, cdivision=True
"""Statistics that run inside resampcore's parallel loop. Build with: cythonize -i own_statistics.pyx

>>> rc.bootstrap(returns, own_statistics.drawdown)
"""

from libc.math cimport fabs

from resampcore cimport cython_api as rc


cdef double _drawdown(const double *returns, Py_ssize_t count, void *unused) noexcept nogil:
    """The deepest fall of their running total below its earlier peak."""
    cdef double fall = 0, deepest = 0
    cdef Py_ssize_t i
    for i in range(count):
        fall = max(fall - returns[i], 0)
        deepest = max(deepest, fall)
    return deepest


cdef double _mean_difference(const double *values, Py_ssize_t count, void *unused) noexcept nogil:
    """Gini's: the mean distance between two of the values."""
    cdef double total = 0
    cdef Py_ssize_t i, j
    for i in range(count):
        for j in range(i):
            total += fabs(values[i] - values[j])
    return 2 * total / (count * (count - 1))


drawdown = rc.series_statistic(_drawdown)
mean_difference = rc.series_statistic(_mean_difference)
