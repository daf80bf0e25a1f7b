import numpy as np
import pytest
from numpy.testing import assert_array_equal

import resampcore as rc


def test_the_first_axis_varies_fastest():
    grid = rc.Grid([0, 1, 2], [10, 20])
    assert_array_equal(grid.points, [[0, 10], [1, 10], [2, 10], [0, 20], [1, 20], [2, 20]])
    assert_array_equal(grid.points[:, 1].reshape(grid.shape), [[10] * 3, [20] * 3])


@pytest.mark.parametrize(
    ("corner", "cells", "shape"),
    [
        ([4, 1], 400, (10, 40)),
        ([1, 1, 1], 1000, (10, 10, 10)),
        ([5], 7, (7,)),
        ([5, 0], 9, (1, 9)),
        ([1e6, 1], 100, (1, 100)),
        ([4, 1], (3, 5), (5, 3)),
    ],
)
def test_covering_shares_out_its_cells(corner, cells, shape):
    grid = rc.Grid.covering([np.zeros(len(corner)), corner, [np.nan] * len(corner)], cells=cells)
    assert grid.shape == shape
    assert (grid.axes[0][0], grid.axes[0][-1]) == (0, corner[0])


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (0, "at least 1"),
        (2.5, "whole"),
        (10**30, "limit"),
        ((10**6,) * 2, "limit"),
        ((3,), "entries"),
    ],
)
def test_bad_cells(cells, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.Grid.covering([[0, 0], [1, 1]], cells=cells)
