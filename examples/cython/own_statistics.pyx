# cython: boundscheck=False, wraparound=False, cdivision=True
"""Statistics that run inside resampcore's parallel loop. Build with: cythonize -i own_statistics.pyx

>>> rc.bootstrap(series, own_statistics.huber)
"""

from libc.math cimport fabs

cimport resampcore as rc


cdef double _mean_deviation(const double *values, Py_ssize_t count, void *unused) noexcept nogil:
    """The mean distance from the mean."""
    cdef double mean = 0, total = 0
    cdef Py_ssize_t i
    for i in range(count):
        mean += values[i]
    mean /= count
    for i in range(count):
        total += fabs(values[i] - mean)
    return total / count


cdef double _huber(const double *values, Py_ssize_t count, void *unused) noexcept nogil:
    """Huber's robust level, at which residuals that are cut off at one have a mean of zero."""
    cdef double level = 0, step = 1
    cdef Py_ssize_t i
    while fabs(step) > 1e-6:
        step = 0
        for i in range(count):
            step += min(max(values[i] - level, -1.0), 1.0)
        step /= count
        level += step
    return level


cdef double _mean_difference(const double *values, Py_ssize_t count, void *unused) noexcept nogil:
    """Gini's: the mean distance between two of the values."""
    cdef double total = 0
    cdef Py_ssize_t i, j
    for i in range(count):
        for j in range(i):
            total += fabs(values[i] - values[j])
    return 2 * total / (count * (count - 1))


mean_deviation = rc.series_statistic(_mean_deviation)
huber = rc.series_statistic(_huber)
mean_difference = rc.series_statistic(_mean_difference)
