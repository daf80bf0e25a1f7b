# Statistics that run inside resampcore's parallel loop, and its resamplers. A module that cimports
# this needs no include path or library. Tables and images are row-major.

from cpython.pycapsule cimport PyCapsule_New, PyCapsule_SetContext
from libc.stdint cimport int64_t, uint64_t

# Many threads call a statistic at once, each on a copy of its own. It returns NaN where it is
# undefined.
ctypedef double (*SeriesStatistic)(
    const double *values, Py_ssize_t count, void *user_data) noexcept nogil
ctypedef double (*TableStatistic)(
    const double *values, Py_ssize_t rows, Py_ssize_t columns, void *user_data) noexcept nogil


# These two give what resampcore.bootstrap takes. The user data must outlive it.
cdef inline object series_statistic(SeriesStatistic function, void *user_data=NULL):
    return _low_level(<void *>function, "double (double *, intptr_t, void *)", user_data)


cdef inline object table_statistic(TableStatistic function, void *user_data=NULL):
    return _low_level(<void *>function, "double (double *, intptr_t, intptr_t, void *)", user_data)


cdef inline object _low_level(void *function, const char *signature, void *user_data):
    capsule = PyCapsule_New(function, signature, NULL)
    PyCapsule_SetContext(capsule, user_data)
    return __import__("scipy").LowLevelCallable(capsule)


cdef enum:
    NON_OVERLAPPING_BLOCKS = 0
    MOVING_BLOCKS = 1
    CIRCULAR_BLOCKS = 2
    STATIONARY_BLOCKS = 3
    TAPERED_BLOCKS = 4
    FIXED_TILES = 16
    MOVING_TILES = 17
    TORUS_TILES = 18

# The rest run on the calling thread, and raise resampcore.InputError.

# Politis and White's, as resampcore.block_length gives them.
cdef int select_block_length(
    const double *values, Py_ssize_t count, double *stationary, double *circular) except -1 nogil

# Fills replicates x count with the rows that bootstrap(..., rng=seed) draws for its replicates
# first, first + 1, ...
cdef int draw_blocks(
    int scheme, double length, Py_ssize_t count, uint64_t seed,
    Py_ssize_t first, Py_ssize_t replicates, int64_t *rows) except -1 nogil

# The weight of each of the `count` places in a replicate of TAPERED_BLOCKS, with a mean of one.
cdef int taper_weights(double length, Py_ssize_t count, double *weights) except -1 nogil

# As draw_blocks, for tiles of `size` cells in an image of that `shape`. It fills replicates x cells
# with the number of the cell that stands at each place.
cdef int draw_tiles(
    int scheme, int dimension, const Py_ssize_t *shape, const Py_ssize_t *size, uint64_t seed,
    Py_ssize_t first, Py_ssize_t replicates, int64_t *cells) except -1 nogil
