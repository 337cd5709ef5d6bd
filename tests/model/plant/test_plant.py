"""The whole chain, against pvlib and against what must hold anywhere."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from validation import chain, references

import heliomap
from heliomap.model.weather import decomposition
from support.pvlib_chain import lone_array, mid_interval_sun
from support.weather import clear_sky, clear_weather, from_frame, monthly, sample, site, yields

pytestmark = pytest.mark.slow

MOUNTS = ("fixed", "hsat", "vsat", "dual")
EVERY_MOUNT = (*MOUNTS, "seasonal", "tsat", "polar")


def test_lone_arrays_agree_with_pvlib_within_half_a_per_cent():
    table = chain.lone_arrays()
    assert table.shape == (4, 6)
    assert np.abs(table.to_numpy()).max() < 0.5


@pytest.mark.parametrize("sky", ["perez", "haydavies", "isotropic"])
def test_each_hour_agrees_with_pvlib(sky):
    frame, lat, lon = sample("Greensboro")
    settings = {"tilt": 40, "sky": sky, "losses": 5, "dc_ac": 1.5, "albedo": 0.3}
    ours = site(from_frame(frame, lat, lon), gcr=0, snow=False, **settings).hourly
    day = (mid_interval_sun(frame, lat, lon)["elevation"] > 8).to_numpy()
    for mount in MOUNTS:
        theirs = lone_array(frame, lat, lon, mount, **settings)
        assert theirs["ac"].max() == pytest.approx(1000 / 1.5)
        for name in ("poa", "dc", "ac"):
            error = (ours[f"{mount}_{name}"].to_numpy() - theirs[name].to_numpy())[day]
            # An hour on the edge of a Perez bin may fall on either side.
            assert np.quantile(np.abs(error), 0.99) < 2.5, (mount, name)


@pytest.mark.parametrize(("lat", "lon"), [(-35, 150), (72, 25), (-75, -60)])
def test_other_latitudes_agree_with_pvlib(lat, lon):
    frame = clear_sky(lat, lon, step="10min")
    ours = yields(from_frame(frame, lat, lon), gcr=0, tilt=50)
    for mount in MOUNTS:
        theirs = lone_array(frame, lat, lon, mount, 50)["ac"].sum() / 6000
        assert ours[mount] == pytest.approx(theirs, rel=0.005)


def test_the_hemispheres_are_alike_and_face_the_equator():
    north, south = (yields(clear_weather(lat), EVERY_MOUNT) for lat in (35, -35))
    assert south == pytest.approx(north, rel=0.05)
    weather = clear_weather(-35)
    assert south["fixed"] > 1.1 * yields(weather, "fixed", tilt=0)["fixed"]
    assert south["fixed"] == yields(weather, "fixed", azimuth=0)["fixed"]


def test_east_and_west_walls_get_the_same():
    weather = clear_weather(40, 7.0)
    east, west = (yields(weather, "fixed", "poa", tilt=90, azimuth=a)["fixed"] for a in (90, 270))
    assert east == pytest.approx(west, rel=0.005)


def test_no_stripes_or_arcs_along_the_terminator():
    totals = []
    for lon in np.arange(0, 15, 2.5):
        hours = clear_sky(55, lon, minutes=5)
        weather = from_frame(hours.drop(columns="dni"), 55, lon)
        result = site(weather, "dual", gcr=0)
        assert result.hourly["dual_poa"].max() < 1361
        totals.append(result.summary["mounts"]["dual"]["specific_yield"])
    fine = yields(clear_weather(55, minutes=5, step="5min"), "dual", gcr=0)["dual"]
    assert np.ptp(totals) < 0.003 * fine
    assert np.mean(totals) == pytest.approx(fine, rel=0.015)


@pytest.mark.usefixtures("unchecked")
def test_darkness_gives_exactly_nothing():
    frame = clear_sky(50)
    frame[["ghi", "dni", "dhi"]] = 0.0
    result = site(from_frame(frame, 50, 0))
    assert (result.hourly == 0).all().all()
    assert result.summary["mounts"]["dual"]["gain"] == 0


@pytest.mark.parametrize("lat", [65, 78, -78, 90])
def test_polar_day_and_night(lat):
    for weather in (clear_weather(lat), monthly(lat)):
        hourly = site(weather).hourly
        assert np.isfinite(hourly).all().all()
        summer, winter = ("2001-06-21", "2001-12-21")[:: 1 if lat > 0 else -1]
        if abs(lat) > 70:
            # Deep in a neighbour's shadow, DC power can be too little to start the inverter.
            assert (hourly.loc[summer].filter(regex="_(poa|dc)") > 0).all().all()
            assert (site(weather, gcr=0).hourly.loc[summer] > 0).all().all()
            assert (hourly.loc[winter] == 0).all().all()


@pytest.mark.parametrize("mount", ["fixed", "tsat", "vsat"])
@pytest.mark.parametrize(("lat", "gcr"), [(2, 0.3), (-40, 0), (50, 0.6), (75, 0.1)])
@pytest.mark.parametrize(("layout", "miss"), [("linear", 1e-4), ("half-cut", 1.5e-3)])
def test_no_tilt_beats_the_optimum(mount, lat, gcr, layout, miss):
    # Mismatch, and a tilted axis's backtracking, put kinks in the curve. The search rounds them.
    miss = 1.5e-3 if mount == "tsat" else miss
    weather, plant = monthly(lat), {"gcr": gcr, "layout": layout}
    best = yields(weather, mount, **plant)[mount]
    scan = [yields(weather, mount, tilt=tilt, **plant)[mount] for tilt in range(0, 91, 3)]
    assert best >= max(scan) * (1 - miss)


@pytest.mark.usefixtures("unchecked")
@given(st.floats(-90, 90), st.floats(0.1, 0.8), st.floats(0, 90), st.sampled_from([0.1, 0.2]))
def test_what_holds_anywhere(lat, clearness, tilt, gcr):
    weather = monthly(lat, clearness=clearness)
    plant = {"mounts": EVERY_MOUNT, "tilt": tilt, "tilts": [tilt, tilt / 2], "backtrack": False}
    lone, sparse, dense = (site(weather, gcr=g, **plant).summary["mounts"] for g in (0, gcr, 0.4))
    for mount in EVERY_MOUNT:
        assert np.isfinite(
            [lone[mount][name] for name in ("gain", "poa", "shading_loss", "gcr")]
        ).all()
        energy = [result[mount]["specific_yield"] for result in (lone, sparse, dense)]
        assert energy[0] * (1 + 1e-6) >= energy[1] >= energy[2] * (1 - 1e-6) > 0
        result = dense[mount]
        assert sum(result["monthly_yield"]) == pytest.approx(energy[2], rel=1e-5)
        assert result["poa"] - sum(result["losses"].values()) == pytest.approx(energy[2], abs=1e-4)
        assert lone[mount]["shading_loss"] < 1e-4


def test_years_are_averaged_and_a_leap_day_counts():
    common, leap = clear_sky(30, year=2019), clear_sky(30, year=2020)
    each = [yields(from_frame(frame, 30, 0), "hsat")["hsat"] for frame in (common, leap)]
    theirs = [lone_array(frame, 30, 0, "hsat")["ac"].sum() for frame in (common, leap)]
    assert each[1] / each[0] == pytest.approx(theirs[1] / theirs[0], abs=0.0005)
    assert yields(from_frame(pd.concat([common, leap]), 30, 0), "hsat")["hsat"] == pytest.approx(
        np.mean(each), rel=1e-5
    )
    skipped = from_frame(leap.drop(leap.loc["2020-02-29"].index), 30, 0)
    assert skipped.sizes["time"] == 8760
    assert yields(skipped, "hsat")["hsat"] == pytest.approx(each[0], rel=0.001)


def test_wind_is_taken_to_ten_metres():
    weather = clear_weather(30)
    low = weather.assign(
        wind_speed=(weather["wind_speed"] * 0.72295).assign_attrs(units="m/s", height=2)
    )
    assert yields(low) == pytest.approx(yields(weather), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tilt": 95}, "tilt cannot be 95"),
        ({"inverter_efficiency": 96}, "a fraction"),
        ({"gcr": float("nan")}, "gcr: It cannot be nan"),
        ({"tilts": [10, 20, 30]}, "2, 4 or 12 tilts"),
        ({"module": {"power": 300}}, "module: length is missing"),
        ({"horizon": [5, 95]}, "elevations up to 90"),
        ({"loses": 3}, "Did you mean losses"),
        ({"hsat": {"max_angel": 3}}, "hsat.max_angel is not a setting. Did you mean max_angle"),
        ({"tilt": True}, "cannot be true or false"),
        ({"sky": "cloudy"}, "perez"),
    ],
)
def test_bad_settings_name_the_key_and_the_cure(settings, words):
    with pytest.raises(heliomap.InputError, match=words):
        heliomap.Plant(**settings)


def test_trackers_that_would_touch_are_refused():
    with pytest.raises(heliomap.InputError, match="would touch"):
        yields(monthly(40), gcr=0.8)


def test_the_hemispheres_mirror_exactly_under_a_mirrored_sun(monkeypatch):
    """Half a year later at the opposite latitude, in the same air; the Earth's orbit is left."""
    monkeypatch.setattr(decomposition, "FITTED", decomposition.FITTED._replace(dust=0, south=0))
    north, south = (site(monthly(lat), EVERY_MOUNT).summary["mounts"] for lat in (50, -50))
    for mount in EVERY_MOUNT:
        for name, within in (("gain", 1.5), ("shading_loss", 0.7), ("tilt", 2)):
            assert south[mount][name] == pytest.approx(north[mount][name], abs=within), (
                mount,
                name,
            )


@pytest.mark.realdata
def test_within_three_per_cent_of_pvwatts():
    table = references.pvwatts()
    assert len(table) == 25
    assert table[table.pop("Latitude").abs() < 60].abs().max().max() < 3
    assert references.pvwatts_defaults().abs().max().max() < 3


@pytest.mark.realdata
def test_the_measured_array_in_albuquerque():
    table = references.albuquerque()
    assert (table["Hours"] == 4701).all()
    assert (table["Plane, %"].abs() < 2).all()
    assert (table.loc[table.index.str.startswith("Its own"), "DC, %"].abs() < 3).all()
