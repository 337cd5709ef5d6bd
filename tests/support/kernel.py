"""The kernel's loops, called one at a time."""

import numpy as np

from heliomap.model.kernel.arrays import BEAM_TABLE
from heliomap.model.kernel.shading import index_lattice, look_up_lattice
from heliomap.model.kernel.sky import ISOTROPIC, SKY_ROWS, PackedWeather, Sky, locate_sun, split_sky
from heliomap.model.kernel.sun import place_at
from heliomap.model.kernel.tracking import Aim, Orientation, orient_azimuth_tracker, orient_fixed
from heliomap.model.plant.lattice import shade_table


def blank(kind, count):
    return kind._make(np.zeros((len(kind._fields), count), np.float32))


def sky_at(clock, lat, lon):
    count = len(clock.starts)
    sky = blank(Sky, count)
    place = place_at(float(lat), float(lon))
    locate_sun(place._make(map(np.float32, place)), clock.ephemeris, count, sky)
    rows = np.zeros((SKY_ROWS, count), np.float32)
    split_sky(
        ISOTROPIC, clock.ephemeris.extraterrestrial, blank(PackedWeather, count), count, sky, rows
    )
    return sky


def sky_of(zenith, azimuth):
    zenith, azimuth = np.radians(zenith), np.radians(azimuth)
    sky = blank(Sky, len(zenith))
    sky.sin_azimuth[:], sky.cos_azimuth[:] = np.sin(azimuth), np.cos(azimuth)
    sky.cos_zenith[:], sky.sin_zenith[:] = np.cos(zenith), np.sin(zenith)
    return sky


def pose_of(loop, sky, *settings):
    count = len(sky.cos_zenith)
    pose, hours = (
        blank(Orientation, count),
        (0, count) if loop is orient_fixed else (Aim._make(sky[:4]), count),
    )
    loop(sky, *hours, *map(np.float32, settings), pose)
    return pose


def lattice_shade(gcr, pattern, zenith, azimuth, tilts):
    """The shaded share of a table that tilts within these limits."""
    sky, rung, count = sky_of(zenith, azimuth), shade_table(gcr, pattern), len(zenith)
    pose = pose_of(orient_azimuth_tracker, sky, 180, *tilts, 180)
    index, (remainder, share) = np.zeros(count, np.int32), np.zeros((2, count), np.float32)
    index_lattice(sky, pose, count, rung[1], index, remainder)
    look_up_lattice(rung[BEAM_TABLE:], index, remainder, count, np.empty(64, "f4"), share)
    return 1 - share


def random_suns(count=2000, lowest=0.5):
    """Zenith and azimuth, all over the sky."""
    rng = np.random.default_rng(7)
    return rng.uniform(0.5, 90 - lowest, count), rng.uniform(0, 360, count)
