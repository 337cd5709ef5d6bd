"""The back of a bifacial module, against traced rays and SAM."""

import numpy as np
import pytest
from validation import bifacial

from heliomap.model.kernel.arrays import MOUNT
from heliomap.model.kernel.irradiance import REAR_ROWS, SHADOW_DEFICIT, shade_ground
from heliomap.model.kernel.tracking import orient_fixed
from support.kernel import pose_of, sky_of
from support.weather import monthly, yields

pytestmark = pytest.mark.slow


def traced_excess(tilt, height, gcr, slants):
    """The share of the back's view that is shaded ground, less that if shade were spread evenly."""
    cos, sin, pitch = np.cos(np.radians(tilt)), np.sin(np.radians(tilt)), 1 / gcr
    up_slope = (np.arange(60)[:, None] + 0.5) / 60
    angle = np.arcsin((np.arange(1500) + 0.5) / 750 - 1) + np.radians(tilt)  # from straight down
    x, z = up_slope * cos, height + up_slope * sin
    is_ground = (np.cos(angle) > 0) & (x + (z - height) * np.tan(angle) < pitch)
    hit, excess = x + z * np.tan(angle), []
    for slant in slants:
        low, high = sorted([height * slant, cos + (height + sin) * slant])
        shaded = (hit - low) % pitch < high - low
        excess.append((is_ground * (shaded - min((high - low) / pitch, 1))).mean())
    return np.array(excess)


@pytest.mark.parametrize("gcr", [0.01, 0.3, 0.7])
@pytest.mark.parametrize(("tilt", "height"), [(0, 0.3), (10, 0.2), (35, 0.6), (75, 0.1)])
def test_shadows_on_the_ground_match_traced_rays(tilt, height, gcr):
    mount = np.zeros(1, MOUNT)[0]
    mount["height"], mount["shadow_reach"] = height, 1
    zenith = np.array([70, 40, 10, 25, 60, 0])
    azimuth = np.array([180, 150, 90, 0, 20, 0])
    sky = sky_of(zenith, azimuth)
    sky.beam[:5], sky.isotropic[5] = 1 / sky.cos_zenith[:5], 1
    pose, rows = pose_of(orient_fixed, sky, tilt, 180), np.zeros((REAR_ROWS, 16), "f4")
    shade_ground(sky, pose, 6, np.float32(180), np.float32(gcr), mount, rows)
    missing = rows[SHADOW_DEFICIT]
    slants = -np.tan(np.radians(zenith)) * np.cos(np.radians(azimuth))
    assert missing[:5] == pytest.approx(traced_excess(tilt, height, gcr, slants[:5]), abs=0.01)
    of_sky = np.tan(np.arcsin((np.arange(50) + 0.5) / 25 - 1))
    assert missing[5] == pytest.approx(traced_excess(tilt, height, gcr, of_sky).mean(), abs=0.01)


@pytest.mark.parametrize("mount", ["fixed", "hsat", "tsat", "vsat", "dual"])
@pytest.mark.parametrize(("lat", "gcr"), [(3, 0), (-35, 0.2)])
def test_a_higher_table_gains_more_but_only_if_it_is_bifacial(mount, lat, gcr):
    def energy(height, bifaciality):
        plant = {"gcr": gcr, "tilt": 25, "mounting_height": height, "bifaciality": bifaciality}
        return yields(monthly(lat), mount, **plant)[mount]

    assert energy(0, 0) == energy(9, 0) < energy(0, 0.8) < energy(4, 0.8) < energy(9, 0.8)


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("place", "mount", "plant"),
    [
        ("Lodwar", "fixed", {}),
        ("Lodwar", "fixed", {"mounting_height": 3, "gcr": 0.2}),
        ("Phoenix", "hsat", {}),
        ("Sao Paulo", "hsat", {}),
        ("Christchurch, atlas", "fixed", {}),
    ],
)
def test_the_gain_is_within_one_and_a_half_points_of_sam(place, mount, plant):
    ours, theirs = bifacial.gains(place, mount, **plant)
    assert ours == pytest.approx(theirs, abs=1.5)
