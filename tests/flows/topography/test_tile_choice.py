import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from heliomap.flows.topography.fetch import COAST_ERROR, on_land, tiles_near
from heliomap.model.geography.tiling import Tile


def names(shape, reach=0, size=1):
    return {tile.name for tile in tiles_near(shape, reach, size)}


@pytest.mark.parametrize(
    ("shape", "size", "expected"),
    [
        (shapely.box(6, 0, 9, 3), 3, {"N00E006"}),
        (shapely.Point(-70.6, -33.4), 1, {"S34W071"}),
        (shapely.Point(-70.6, -33.4), 3, {"S36W072"}),
        (shapely.box(-0.5, -0.5, 0.5, 0.5), 1, {"N00E000", "N00W001", "S01E000", "S01W001"}),
        (shapely.box(179.5, -17, 180.5, -16), 1, {"S17E179", "S17W180"}),
        (shapely.box(-181, 66, -179, 67), 3, {"N66E177", "N66W180"}),
        (shapely.MultiPoint([(0.5, 0.5), (9.5, 9.5)]), 1, {"N00E000", "N09E009"}),
        (shapely.Polygon(), 1, set()),
    ],
)
def test_tiles_are_named_by_their_south_west_corner(shape, size, expected):
    assert names(shape, 0, size) == expected


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(1, 100))
def test_every_place_within_reach_has_its_tile(lat, lon, reach):
    azimuths, metres = (
        x.ravel() for x in np.meshgrid(range(0, 360, 5), [500 * reach, 999 * reach])
    )
    start = np.full(azimuths.size, lon), np.full(azimuths.size, lat)
    lons, lats, _ = pyproj.Geod(ellps="WGS84").fwd(*start, azimuths, metres)
    needed = {
        Tile(1, min(int(y // 1), 89), (int(x // 1) + 180) % 360 - 180).name
        for y, x in zip(lats, lons, strict=True)
    }
    found = names(shapely.Point(lon, lat), reach)
    assert needed <= found
    assert abs(lat) > 60 or len(found) <= 18


def test_a_coast_that_only_grazes_a_tile_is_not_known_land():
    malta, ionian, sahara = Tile(1, 35, 14), Tile(1, 36, 17), Tile(1, 22, 5)
    gozo = Tile(1, 36, 14)  # and Sicily's south
    lizard = Tile(1, 49, -6)  # Cornwall ends at 49.96°N
    assert on_land([malta, ionian, sahara, gozo], COAST_ERROR) == [malta, sahara, gozo]
    assert on_land([lizard], COAST_ERROR) == []
