import numpy as np
import pvlib
import pytest
from pvlib.bifacial import utils as views
from validation import references

from heliomap.model.kernel.arrays import BEAM_TABLE, GROUND_VIEW, SKY_VIEW
from heliomap.model.kernel.shading import Unshaded, shade_rows
from heliomap.model.kernel.tracking import orient_fixed, orient_single_axis
from heliomap.model.plant.lattice import Pattern, shade_table
from support.kernel import blank, lattice_shade, pose_of, random_suns, sky_of
from support.rays import blocked_share
from support.weather import from_frame, sample, yields

ZENITH, AZIMUTH = random_suns()
SKY = sky_of(ZENITH, AZIMUTH)


def rows(pose, gcr):
    openness = blank(Unshaded, len(ZENITH))
    shade_rows(SKY, pose, len(ZENITH), np.float32(gcr), openness)
    return openness


@pytest.mark.parametrize("gcr", [0.1, 0.4, 0.8])
@pytest.mark.parametrize("tilt", [10, 35, 70])
def test_fixed_rows_match_pvlib(gcr, tilt):
    pose = pose_of(orient_fixed, SKY, tilt, 180)
    ours, front = rows(pose, gcr), pose.cos_aoi > 0.01
    theirs = pvlib.shading.shaded_fraction1d(
        ZENITH, AZIMUTH, 90, tilt, collector_width=gcr, pitch=1
    )
    np.testing.assert_allclose(1 - ours.beam[front], theirs[front], atol=1e-3)
    lone_sky = (1 + np.cos(np.radians(tilt))) / 2
    assert ours.sky[0] * lone_sky == pytest.approx(views.vf_row_sky_2d_integ(tilt, gcr), abs=1e-4)
    ground = views.vf_row_ground_2d_integ(tilt, gcr)
    assert ours.ground[0] * (1 - lone_sky) == pytest.approx(ground, abs=5e-4)


def test_backtracking_leaves_no_beam_shade_but_still_masks_the_sky():
    assert rows(pose_of(orient_single_axis, SKY, 180, 0, 60, 0.35), 0.35).beam.min() > 0.9999
    weather = from_frame(*sample("Greensboro"))
    loss = [yields(weather, "hsat", "shading_loss", gcr=gcr)["hsat"] for gcr in (0.001, 0.2, 0.5)]
    assert loss[0] < 0.02
    assert 0.5 < loss[1] < loss[2] < 4


@pytest.mark.parametrize(("gcr", "aspect"), [(0.1, 1.5), (0.4, 1.0)])
@pytest.mark.parametrize("tilts", [(0, 90), (50, 50)])
def test_lattice_beam_matches_traced_rays(gcr, aspect, tilts):
    zenith, azimuth = np.linspace(60, 87, 120), AZIMUTH[:120]
    ours = 1 - lattice_shade(gcr, Pattern(aspect), zenith, azimuth, tilts)
    traced = [
        blocked_share(gcr, aspect, np.clip(z, *tilts), a, np.full(1500, z), np.full(1500, a))
        for z, a in zip(zenith, azimuth, strict=True)
    ]
    assert np.mean(traced) > 0.05
    assert abs(np.mean(1 - ours - traced)) < 0.003
    assert np.abs(1 - ours - traced).max() < 0.06


@pytest.mark.parametrize("tilt", [25, 60, 90])
def test_lattice_views_match_traced_rays(tilt):
    rng, lattice = np.random.default_rng(3), shade_table(0.3, Pattern(1.5))
    zenith, azimuth = np.degrees(np.arccos(rng.uniform(-1, 1, 60_000))), rng.uniform(0, 360, 60_000)
    facing = rng.uniform(0, 360, 60_000)
    lit = rng.random(60_000) < pvlib.irradiance.aoi_projection(tilt, facing, zenith, azimuth)
    for side, curve in (
        (zenith < 90, lattice[SKY_VIEW:GROUND_VIEW]),
        (zenith > 90, lattice[GROUND_VIEW:BEAM_TABLE]),
    ):
        rays = lit & side
        traced = blocked_share(0.3, 1.5, tilt, facing[rays], zenith[rays], azimuth[rays])
        noise = 4 * np.sqrt(traced * (1 - traced) / rays.sum())
        assert 1 - np.polyval(curve, np.cos(np.radians(tilt))) == pytest.approx(traced, abs=noise)


def test_tracker_angles_and_row_shade_match_pvlib_at_every_hour():
    assert (references.tracker_geometry() < [0.05, 0.005]).all().all()


def test_yearly_field_shading_matches_twoaxistracking():
    table = references.field_shading(every=23)
    assert table.shape == (6, 3)
    assert table.abs().max().max() < 0.3
