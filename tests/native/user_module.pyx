"""What a user might write against the .pxd, for test_cython.py."""

import numpy as np

import resampcore as rc

from libc.math cimport NAN
from libc.stdint cimport int64_t, uint64_t

cimport resampcore as rc

include "manual.pxi"
include "own_statistics.pyx"

SCHEMES = {
    "NonOverlappingBlocks": rc.NON_OVERLAPPING_BLOCKS,
    "MovingBlocks": rc.MOVING_BLOCKS,
    "CircularBlocks": rc.CIRCULAR_BLOCKS,
    "StationaryBlocks": rc.STATIONARY_BLOCKS,
    "TaperedBlocks": rc.TAPERED_BLOCKS,
    "FixedTiles": rc.FIXED_TILES,
    "MovingTiles": rc.MOVING_TILES,
    "TorusTiles": rc.TORUS_TILES,
}

cdef double FACTOR = 3, RARE = 7


cdef double _scaled_ratio(
    const double *values, Py_ssize_t rows, Py_ssize_t columns, void *factor
) noexcept nogil:
    cdef double above = 0, below = 0
    cdef Py_ssize_t i
    for i in range(rows):
        above += values[i * columns]
        below += values[i * columns + 1]
    return (<double *>factor)[0] * above / below


cdef double _own_block_length(const double *values, Py_ssize_t count, void *unused) noexcept nogil:
    cdef double stationary = NAN, circular = NAN
    rc.select_block_length(values, count, &stationary, &circular)
    return circular


cdef api double first_value(const double *values, Py_ssize_t count) noexcept nogil:
    return values[0]


cdef api double raising(double *values, size_t count) except? -1 nogil:
    if values[0] == RARE:
        raise ZeroDivisionError("from Cython")
    return -1


cdef api double failing(double *values, size_t count) noexcept nogil:
    return raising(values, count)


scaled_ratio = rc.table_statistic(_scaled_ratio, &FACTOR)
own_block_length = rc.series_statistic(_own_block_length)


def from_python(values):
    return rc.block_length(values)


def block_length(const double[::1] values):
    cdef double stationary, circular
    with nogil:
        rc.select_block_length(&values[0], values.shape[0], &stationary, &circular)
    return stationary, circular


def draw_blocks(int scheme, double length, Py_ssize_t count, uint64_t seed, Py_ssize_t first, Py_ssize_t replicates):
    cdef int64_t[:, ::1] rows = np.empty((replicates, count), np.int64)
    with nogil:
        rc.draw_blocks(scheme, length, count, seed, first, replicates, &rows[0, 0])
    return np.asarray(rows)


def taper_weights(double length, Py_ssize_t count):
    cdef double[::1] weights = np.empty(count)
    rc.taper_weights(length, count, &weights[0])
    return np.asarray(weights)


def draw_tiles(int scheme, shape, size, uint64_t seed, Py_ssize_t first, Py_ssize_t replicates):
    cdef Py_ssize_t[:, ::1] sides = np.array([shape, size], np.intp)
    cdef int64_t[:, ::1] cells = np.empty((replicates, np.prod(shape)), np.int64)
    rc.draw_tiles(scheme, len(shape), &sides[0, 0], &sides[1, 0], seed, first, replicates, &cells[0, 0])
    return np.asarray(cells)
