"""Traced horizons, against closed forms and a slow trace."""

from pathlib import Path

import numpy as np
import pytest
from validation.terrain import oetztal_errors

from heliomap.ingest.terrain import Dem
from heliomap.model.geography.terrain import ReliefSurvey, site_relief
from support.terrain import OETZTAL, cone, ridge, traced, write_dem

DEM = Path("dem.tif")
PLACES = [
    (47, 11, "EPSG:4326"),
    (-33, -70, "EPSG:32719"),
    (78.2, 15.6, "EPSG:4326"),
    (-80, 150, "EPSG:3031"),  # its north is nearly the true south
    (-17, 179.99, "EPSG:4326"),
    (-17, -179.99, "EPSG:3460"),
    (60, 90, "EPSG:3857"),
]


@pytest.mark.parametrize(("lat", "lon", "crs"), PLACES)
@pytest.mark.parametrize("shape", [cone(6000, 3000, 1500, 1.0), ridge(7000, 1500, 2.5, 14_000)])
def test_a_cone_and_a_ridge(lat, lon, crs, shape):
    ground, expected = shape
    write_dem(DEM, ground, lat, lon, 15_000 * (1 + (crs == "EPSG:3857")), crs=crs)
    assert np.nanmax(np.abs(traced(DEM, lat, lon) - expected)) < 0.2


def test_a_near_ridge_on_a_fine_dem():
    ground, expected = ridge(500, 200, 4.0, 2400)
    write_dem(DEM, ground, 47, 11, 2500, pixel=5, crs="EPSG:32632")
    assert np.nanmax(np.abs(traced(DEM, 47, 11) - expected)) < 0.2


@pytest.mark.parametrize(("lat", "towards"), [(47, np.pi), (-75, np.pi / 2), (83, 4.0)])
def test_a_far_ridge_sinks_with_the_earth(lat, towards):
    ground, expected = ridge(40_000, 2000, towards, 49_000)
    write_dem(DEM, ground, lat, 20, 51_000, pixel=120)
    # A flat Earth would put it 0.18 degrees higher.
    assert np.nanmax(np.abs(traced(DEM, lat, 20) - expected)) < 0.06


@pytest.mark.realdata
@pytest.mark.parametrize("crs", [None, "EPSG:32632", "EPSG:3035"])
def test_the_oetztal(crs):
    assert np.sqrt(np.mean(oetztal_errors(crs, "valley") ** 2, axis=1)).max() < 1


@pytest.mark.parametrize("seed", range(3))
def test_a_plane_rises_as_it_slopes(seed):
    rng = np.random.default_rng(seed)
    lat, lon, slope, uphill = rng.uniform([-80, -180, 3, 0], [80, 180, 25, 2 * np.pi])
    rise = np.tan(np.radians(slope))
    write_dem(
        DEM, lambda e, n: 3500 + rise * (e * np.sin(uphill) + n * np.cos(uphill)), lat, lon, 5000
    )
    relief = site_relief(Dem((DEM,)).surface, lat, lon)
    expected = np.degrees(np.arctan(rise * np.cos(np.radians(np.arange(360)) - uphill))).clip(0)
    assert relief.horizons[0, 0] == pytest.approx(expected, abs=0.1)
    assert (relief.slope, relief.elevation) == pytest.approx((slope, 3500), abs=0.1)
    assert relief.clearance == pytest.approx(5000, abs=800)


def survey(path, max_slope=10, suitable=lambda lat, lon: 1):
    def land(lat, lon):
        everywhere = np.ones((len(lat), len(lon)), bool)
        return everywhere, (everywhere * suitable(lat[:, None], lon)).astype("f4")

    return ReliefSurvey(Dem((path,)).surface, land, max_slope, True)


def valley(east, north):
    """A floor 2 km wide that runs east, between walls of 30 degrees that end 2 km higher."""
    return 500 + ((np.abs(north) - 1000) * np.tan(np.radians(30))).clip(0, 2000)


def test_a_cell_stands_on_its_floor_and_not_on_its_walls():
    write_dem(DEM, valley, 45, 10)
    half = 3000 / 111_132
    relief = survey(DEM).of_cells(np.array([[9.98, 45 - half, 10.02, 45 + half]]))
    assert relief.plant_elevation == pytest.approx(500, abs=2)
    assert relief.elevation == pytest.approx(500 + 2000**2 / 2 / 3000 / np.sqrt(3), rel=0.02)
    assert relief.slope == pytest.approx(20, abs=0.5)
    assert relief.gentle_share == pytest.approx(1 / 3, abs=0.02)
    # Each eighth of the floor's width sees the southern rim from its own distance.
    away = 2000 * np.sqrt(3) + 2000 - (np.arange(8) + 0.5) * 250
    assert relief.horizons[0, :, 36] == pytest.approx(np.degrees(np.arctan(2000 / away)), abs=0.7)
    assert relief.horizons[0, :, 18].max() < 0.1
    assert relief.land_horizons[0, -1, 36] == pytest.approx(30, abs=0.2)


def test_cover_chooses_the_land_and_a_cell_with_none_takes_its_gentlest():
    write_dem(DEM, valley, 45, 10)
    cells = np.array([[9.98, 44.99, 10.02, 45.1], [10.02, 45.02, 10.04, 45.03]])
    relief = survey(DEM, suitable=lambda lat, lon: lat > 45.05).of_cells(cells)
    assert relief.plant_elevation[0] == pytest.approx(2500, abs=1)
    assert relief.horizons[0].max() < 0.1
    assert relief.gentle_share == pytest.approx([1, 0], abs=1e-3)
    assert relief.horizons[1, :, 0] == pytest.approx(30, abs=0.3)


def test_a_wide_cell_is_surveyed_in_patches():
    def hills(east, north):
        return 1000 + 300 * np.sin(east / 3000) * (north > 0)

    write_dem(DEM, hills, 0, 180, 160_000, pixel=500)
    whole = survey(DEM).of_cells(np.array([[179, -1, 181, 1.0]]))
    quarters = np.array([[w, s, w + 1.0, s + 1] for w in (179, 180) for s in (-1, 0)])
    parts = survey(DEM).of_cells(quarters)
    assert whole.slope == pytest.approx(parts.slope.mean(), rel=0.005)
    assert whole.horizons.mean() == pytest.approx(parts.horizons.mean(), rel=0.05)


@pytest.mark.realdata
def test_cells_do_not_depend_on_their_neighbours_in_a_block():
    cells = np.array([[10.9 + n / 20, 46.85, 10.95 + n / 20, 46.9] for n in range(3)])
    together, alone = survey(OETZTAL).of_cells(cells), survey(OETZTAL).of_cells(cells[1:2])
    assert together.horizons[1] == pytest.approx(alone.horizons[0], abs=0.01)
