"""The plant against PVWatts, a measured array, pvlib's geometry and twoaxistracking."""

from functools import cache

import numpy as np
import pandas as pd
import pvlib
import shapely
import twoaxistracking
from PySAM import Pvwattsv8

from heliomap.model.kernel.shading import Unshaded, shade_tilted_axes
from heliomap.model.kernel.tracking import orient_single_axis
from heliomap.model.plant.lattice import Pattern
from heliomap.model.weather.schema import intervals
from support.data import SHARED
from support.kernel import blank, lattice_shade, pose_of, sky_of
from support.pvlib_chain import mid_interval_sun
from support.sites import FURTHER, SITES, real_year
from support.weather import clear_sky, site

_BOTH = {"losses": 14.08, "dc_ac": 1.2, "albedo": 0.2, "max_angle": 45, "gcr": 0.3, "snow": False}
_LONE_DUAL = {"dual": {"gcr": 0, "max_angle": 90}}
# PVWatts v8's own module, temperature model and straight inverter curve, and its linear shading.
_MATCHED = {
    "module": "Canadian Solar Inc. CS1H-320MS",
    "dc_model": "single-diode",
    "temperature_model": "noct-sam",
    "inverter": {"efficiency": 0.96, "idle_loss": 0.004931 * 0.96},
    "layout": "linear",
}
_ARRAY_TYPES = {"fixed": 0, "hsat": 3, "dual": 4}


def _tilt(name):
    return min(abs(real_year(name)["lat"].item()), 40)


def sam_weather(weather):
    """On a clock that puts the hours' starts on whole hours, so that SAM reads them as means."""
    starts, ends = intervals(weather)
    per_hour = int(np.timedelta64(1, "h") / (ends[0] - starts[0]))
    local = pd.Timestamp(starts[0]) + pd.Timedelta(hours=weather["lon"].item() / 15)
    start = (local + pd.Timedelta(days=1)).replace(month=1, day=1).normalize()
    ahead = round((local - start) / pd.Timedelta(hours=1))
    zone = (start - pd.Timestamp(starts[0])) / pd.Timedelta(hours=1) + ahead
    times = pd.date_range("2001", periods=8760 * per_hour, freq=f"{60 // per_hour}min")
    names = {"dn": "dni", "df": "dhi", "tdry": "temp_air", "wspd": "wind_speed"}
    data = {
        key: np.roll(np.nan_to_num(weather[n].values.ravel()), ahead * per_hour).tolist()
        for key, n in names.items()
    }
    data |= {key: getattr(times, key).tolist() for key in ("year", "month", "day", "hour")}
    data |= {"minute": (times.minute + 30 / per_hour).tolist()}
    place = {"lat": weather["lat"].item(), "lon": weather["lon"].item(), "tz": zone, "elev": 0}
    return data | place


@cache
def _by_pvwatts(name):
    data, energy = sam_weather(real_year(name)), {}
    for mount, kind in _ARRAY_TYPES.items():
        model = Pvwattsv8.new()
        model.SolarResource.assign(
            {"solar_resource_data": data, "albedo": [0.2] * 12, "use_wf_albedo": 0}
        )
        model.SystemDesign.assign(
            {
                "system_capacity": 5000,
                "dc_ac_ratio": 1.2,
                "inv_eff": 96,
                "losses": 14.08,
                "gcr": 0.3,
            }
            | {
                "array_type": kind,
                "module_type": 0,
                "rotlim": 45,
                "tilt": _tilt(name) * (kind == 0),
            }
            | {"azimuth": 180 if data["lat"] >= 0 else 0}
        )
        model.execute()
        energy[mount] = model.Outputs.annual_energy / 5000
    return energy


def _against_pvwatts(settings):
    rows = {}
    for name in sorted((*SITES, *FURTHER), key=lambda name: abs(real_year(name)["lat"].item())):
        weather = real_year(name)
        ours = site(weather, list(_ARRAY_TYPES), tilt=_tilt(name), **settings).summary["mounts"]
        errors = {
            m: 100 * (ours[m]["specific_yield"] / y - 1) for m, y in _by_pvwatts(name).items()
        }
        rows[name] = {"Latitude": weather["lat"].item(), **errors}
    return pd.DataFrame(rows).T.rename_axis("Against PVWatts v8, %")


def pvwatts():
    return _against_pvwatts(_BOTH | _LONE_DUAL | _MATCHED)


def pvwatts_defaults():
    """With heliomap's own module and models, below 60 degrees."""
    table = _against_pvwatts(_BOTH | _LONE_DUAL)
    table = table[table.pop("Latitude").abs() < 60]
    return table.agg(["min", "mean", "max"]).rename_axis("Against PVWatts v8, %")


def albuquerque():
    measured = pd.read_csv(SHARED / "reference" / "albuquerque_2020_S2_measured.csv")
    weather = real_year("Albuquerque")
    valid = (measured["gpoa"] > 0) & (measured["pdc"] > 0) & (weather["ghi"].values.ravel() > 0)
    rows = {}
    own = {"module": "Canadian Solar Inc. CS6K-275M", "glass": "plain"}
    plants = {
        "Default module": {},
        "Its own, linear": own,
        "Its own, single diode": own | {"dc_model": "single-diode"},
    }
    for model, plant in plants.items():
        hours = site(weather, "fixed", tilt=35, albedo=0.19, losses=5, gcr=0, **plant).hourly
        ours = hours[valid.to_numpy()].sum() * [1, 3.3, 0]
        theirs = measured[valid].sum(numeric_only=True)
        errors = (
            100 * (ours["fixed_poa"] / theirs["gpoa"] - 1),
            100 * (ours["fixed_dc"] / theirs["pdc"] - 1),
        )
        rows[model] = (int(valid.sum()), *errors)
    table = pd.DataFrame.from_dict(rows, "index", columns=["Hours", "Plane, %", "DC, %"])
    return table.rename_axis("Against measurements")


@cache
def _suns(lat):
    """Every hour of daylight in a clear year, and its beam."""
    frame = clear_sky(lat)
    sun = mid_interval_sun(frame, lat, 0)
    day = sun["apparent_elevation"] > 0
    return (
        sun["apparent_zenith"][day].to_numpy(),
        sun["azimuth"][day].to_numpy(),
        frame["dni"][day].to_numpy(),
    )


def tracker_geometry():
    """The largest differences in any hour, for level and tilted axes at covers 0.1 to 0.4."""
    rows = {}
    for lat in (35, -35, 70):
        zenith, azimuth, _ = _suns(lat)
        sky, angles, shades = sky_of(zenith, azimuth), [], []
        for axis, tilt in ((180 * (lat > 0), 0), (90, 0), (180 * (lat > 0), 25)):
            # pvlib takes tilted axes to stand on a slope, which hides the sun behind it.
            above = pvlib.irradiance.aoi_projection(tilt, axis, zenith, azimuth) > 0
            for gcr in (0.1, 0.25, 0.4):
                for backtrack in (True, False):
                    pose = pose_of(orient_single_axis, sky, axis, tilt, 60, gcr * backtrack)
                    theirs = pvlib.tracking.singleaxis(
                        zenith, azimuth, tilt, axis, 60, backtrack, gcr
                    )
                    turn = np.degrees(np.arctan2(pose.sin_rotation, pose.cos_rotation))
                    angles.append(np.abs(turn - theirs["tracker_theta"]).max())
                    openness = blank(Unshaded, len(zenith))
                    shade_tilted_axes(
                        sky, pose, len(zenith), *np.float32([axis, tilt, gcr, 0]), openness
                    )
                    shade = pvlib.shading.shaded_fraction1d(
                        zenith, azimuth, axis, turn, collector_width=gcr, pitch=1, axis_tilt=tilt
                    )
                    shades.append(
                        np.abs(1 - openness.beam - shade)[(pose.cos_aoi > 0.01) & above].max()
                    )
        rows[f"{lat}°"] = max(angles), max(shades)
    return pd.DataFrame(rows, ["Angle, degrees", "Shaded share"]).T.rename_axis(
        "Largest difference from pvlib"
    )


def field_shading(every=7):
    """The yearly share of a clear sky's beam that dual-axis trackers lose, less twoaxistracking's,
    on every seventh hour of daylight."""
    table, rows = shapely.box(-0.75, -0.5, 0.75, 0.5), {}
    for label, pattern in {
        "rectangular": Pattern(1.5),
        "staggered": Pattern(1.5, 1.15, True),
    }.items():
        for lat in (35, -35, 70):
            zenith, azimuth, beam = (values[::every] for values in _suns(lat))
            row = rows.setdefault(f"{label}, {lat}°", {})
            for gcr in (0.1, 0.25, 0.4):
                # Its offset moves columns and ours rows, so its field is turned a quarter.
                offset = -0.5 * pattern.is_staggered
                layout = {"aspect_ratio": 1 / pattern.pitch_ratio, "offset": offset, "rotation": 90}
                field = twoaxistracking.TrackerField(table, table, 6, gcr, **layout)
                theirs = field.get_shaded_fraction(90 - zenith, azimuth)
                ours = lattice_shade(gcr, pattern, zenith, azimuth, (0, 90))
                row[f"gcr {gcr}"] = 100 * np.average(ours - theirs, weights=beam)
    return pd.DataFrame(rows).T.rename_axis("Against twoaxistracking, points")
