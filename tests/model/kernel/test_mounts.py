import numpy as np
import pvlib
import pytest

from heliomap.model.kernel.tracking import orient_azimuth_tracker, orient_fixed, orient_single_axis
from support.kernel import pose_of, random_suns, sky_of

ZENITH, AZIMUTH = random_suns()
SKY = sky_of(ZENITH, AZIMUTH)


def assert_points(pose, tilt, azimuth):
    ours = np.degrees(np.arctan2(pose.sin_tilt, pose.cos_tilt))
    np.testing.assert_allclose(ours, np.broadcast_to(tilt, ours.shape), atol=0.01)
    incidence = pvlib.irradiance.aoi_projection(tilt, azimuth, ZENITH, AZIMUTH)
    np.testing.assert_allclose(pose.cos_aoi, incidence, atol=1e-4)


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (35, 180), (35, 0), (90, 250)])
def test_fixed(tilt, azimuth):
    assert_points(pose_of(orient_fixed, SKY, tilt, azimuth), tilt, azimuth)


@pytest.mark.parametrize(
    ("axis_azimuth", "axis_tilt"), [(0, 0), (90, 0), (180, 0), (0, 30), (170, 30), (180, 70)]
)
@pytest.mark.parametrize(("limit", "gcr"), [(90, 0), (60, 0.35), (45, 0.6), (0, 0.3)])
def test_single_axis_matches_pvlib(axis_azimuth, axis_tilt, limit, gcr):
    theirs = pvlib.tracking.singleaxis(
        ZENITH, AZIMUTH, axis_tilt, axis_azimuth, limit, gcr > 0, gcr or 1
    )
    pose = pose_of(orient_single_axis, SKY, axis_azimuth, axis_tilt, limit, gcr)
    assert_points(pose, theirs["surface_tilt"], theirs["surface_azimuth"])


def test_backtracking_with_the_sun_behind_a_tilted_axis():
    pose = pose_of(orient_single_axis, sky_of([80], [338]), 180, 30, 60, 0.35)
    expected = pvlib.tracking.singleaxis(np.r_[80.0], np.r_[338.0], 30, 180, 60, True, 0.35)
    assert np.degrees(np.arctan2(pose.sin_rotation, pose.cos_rotation)) == pytest.approx(
        expected["tracker_theta"], abs=0.01
    )


@pytest.mark.parametrize(("low", "high", "turn"), [(0, 90, 180), (10, 70, 120), (45, 45, 60)])
@pytest.mark.parametrize("home", [0, 180])
def test_turntable_follows_the_sun_within_its_limits(low, high, turn, home):
    facing = home + ((AZIMUTH - home + 180) % 360 - 180).clip(-turn, turn)
    assert_points(
        pose_of(orient_azimuth_tracker, SKY, home, low, high, turn), ZENITH.clip(low, high), facing
    )
