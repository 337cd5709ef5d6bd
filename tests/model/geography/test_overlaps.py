import numpy as np
import pytest

from heliomap.model.geography.coverage import overlaps, pixel_shares


def bounds(edges):
    return np.c_[edges[:-1], edges[1:]].astype(float)


@pytest.mark.parametrize("seed", range(5))
def test_shares_equal_a_direct_count_in_any_order(seed):
    random = np.random.default_rng(seed)
    cells, pixels = (random.permutation(bounds(np.sort(random.uniform(0, 9, n)))) for n in (7, 30))
    common = np.minimum(cells[:, 1:], pixels[:, 1]) - np.maximum(cells[:, :1], pixels[:, 0])
    np.testing.assert_allclose(pixel_shares(cells, pixels), common.clip(0) / np.diff(pixels).T)


def test_a_pixel_across_the_date_line_is_shared_between_both_ends():
    cells, pixel = bounds(np.r_[-180, 0, 180]), bounds(np.r_[179, 183])
    assert pixel_shares(cells, pixel, is_longitude=True).tolist() == [[0.75], [0.25]]
    assert pixel_shares(cells, pixel).tolist() == [[0], [0.25]]


def test_edges_that_only_meet_do_not_overlap():
    cell, pixel, stretches = overlaps(bounds(np.r_[1, 2, 3.5]), bounds(np.arange(6)))
    assert (cell.tolist(), pixel.tolist()) == ([0, 1, 1], [1, 2, 3])
    assert stretches.tolist() == [[1, 2], [2, 3], [3, 3.5]]
