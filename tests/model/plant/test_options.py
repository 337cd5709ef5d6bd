"""Each option of the plant, against pvlib or a closed form."""

import numpy as np
import pandas as pd
import pvlib
import pytest
from pvlib.bifacial import infinite_sheds

import heliomap
from heliomap.catalog.built_in.equipment import _presets, find_inverter, find_module
from heliomap.model.plant.coefficients import inverter_coefficients
from support.pvlib_chain import mid_interval_sun
from support.weather import clear_sky, clear_weather, from_frame, monthly, sample, site, yields

FRAME, LAT, LON = sample("Greensboro")
WEATHER = from_frame(FRAME, LAT, LON)
SUN = mid_interval_sun(FRAME, LAT, LON)
DAY = (SUN["elevation"] > 8).to_numpy()
BARE = {"gcr": 0, "tilt": 30, "glass": "none", "losses": 0, "albedo": 0.2, "snow": False}
CS6K = "Canadian Solar Inc. CS6K-275M"


def hours(mount="fixed", weather=WEATHER, **plant):
    table = site(weather, mount, **plant).hourly
    return table.set_axis(["poa", "dc", "ac"], axis=1).set_axis(
        weather["time"].to_index().tz_localize("UTC")
    )


def layers(mount, weather=WEATHER, **plant):
    return site(weather, mount, **plant).summary["mounts"][mount]


def energy_balance(poa, air, wind, efficiency=0.2129, gamma=-0.0035):
    loss = 2 * (5.7 + 3.8 * wind + 4 * 0.85 * 5.67e-8 * (air + 273.15) ** 3)
    heat = air
    for _ in range(20):
        heat = air + poa * (0.9 - efficiency * (1 + gamma * (heat - 25))) / loss
    return heat


@pytest.mark.parametrize(
    ("model", "reference"),
    [
        ("faiman", pvlib.temperature.faiman),
        ("noct", lambda poa, air, wind: pvlib.temperature.ross(poa, air, 45)),
        ("noct-sam", lambda *weather: pvlib.temperature.noct_sam(*weather, 45, 0.2129)),
        ("energy-balance", energy_balance),
        (
            "wind-polynomial",
            lambda g, air, v: air + g * np.polyval([0.0005, -0.0058, 0.0283], v.clip(upper=5.8)),
        ),
    ],
)
def test_temperature_models(model, reference):
    ours = hours(temperature_model=model, **BARE)[DAY]
    heat = 25 + (ours["dc"] / ours["poa"] - 1) / -0.0035
    expected = reference(ours["poa"], FRAME["temp_air"][DAY], FRAME["wind_speed"][DAY])
    np.testing.assert_allclose(heat, expected, atol=0.25)


@pytest.mark.parametrize("model", ["single-diode", "jones-underwood"])
def test_dc_models(model):
    ours = hours(dc_model=model, module=CS6K, **BARE)[DAY]
    heat = pvlib.temperature.faiman(ours["poa"], FRAME["temp_air"][DAY], FRAME["wind_speed"][DAY])
    if model == "single-diode":
        row = pvlib.pvsystem.retrieve_sam("cecmod")["Canadian_Solar_Inc__CS6K_275M"]
        keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
        diode = pvlib.pvsystem.calcparams_cec(ours["poa"], heat, *row[keys])
        expected = pvlib.pvsystem.singlediode(*diode)["p_mp"] / row["STC"] * 1000
    else:
        expected = ours["poa"] * np.log(1e6 * ours["poa"]) / np.log(1e9) * 298.15 / (heat + 273.15)
    np.testing.assert_allclose(ours["dc"], expected, atol=0.6, rtol=0.002)


def test_a_diode_fitted_to_a_data_sheet_is_near_the_listed_one():
    sheet = find_module(CS6K).model_dump(exclude={"diode"})
    fitted, listed = (
        yields(WEATHER, "fixed", dc_model="single-diode", module=m) for m in (sheet, CS6K)
    )
    assert fitted == pytest.approx(listed, rel=0.015)
    with pytest.raises(heliomap.InputError, match="Give all four"):
        yields(WEATHER, dc_model="single-diode", module="hevel-125")


def test_every_preset_loads_and_is_consistent():
    for name in (*_presets()["modules"], "jap6-60-260", "lg360q1c"):
        module = find_module(name)
        assert 0.08 < module.efficiency < 0.24
        if name != "yl-250p":  # its paper gives another module's voltages
            assert module.v_mp * module.i_mp == pytest.approx(module.power, rel=0.005)
    with pytest.raises(heliomap.InputError, match="Did you mean Canadian_Solar_Inc__CS6K_275M"):
        find_module("CS6K-275M")


def test_a_listed_inverter_follows_the_sandia_model():
    row = pvlib.pvsystem.retrieve_sam("cecinverter")["SMA_America__STP20000TL_US_10__480V_"]
    inverter, dc = find_inverter("sma-20000tl"), np.linspace(0.02, 1, 20) * row["Pdco"]
    ours = np.polyval(inverter_coefficients(inverter, inverter.efficiency, row["Paco"])[::-1], dc)
    np.testing.assert_allclose(ours, pvlib.inverter.sandia(row["Vdco"], dc, row), rtol=1e-6)
    flat = hours(inverter="constant", inverter_efficiency=0.85, dc_ac=0.5)
    np.testing.assert_allclose(flat["ac"], 0.85 * flat["dc"], rtol=1e-5)


@pytest.mark.parametrize(
    ("mount", "plant", "axis"),
    [
        ("tsat", {"tilt": 20}, (20, 180)),
        ("polar", {}, (LAT, 180)),
        ("hsat", {"axis_azimuth": 90}, (0, 90)),
    ],
)
def test_other_axes_get_pvlibs_light(mount, plant, axis):
    angles = pvlib.tracking.singleaxis(
        SUN["apparent_zenith"], SUN["azimuth"], *axis, 60, True, 0.35
    )
    surface = angles["surface_tilt"], angles["surface_azimuth"]
    sun, top = (
        (SUN["apparent_zenith"], SUN["azimuth"]),
        pvlib.irradiance.get_extra_radiation(FRAME.index),
    )
    theirs = pvlib.irradiance.get_total_irradiance(
        *surface, *sun, FRAME["dni"], FRAME["ghi"], FRAME["dhi"], top, albedo=0.2, model="perez"
    )
    assert layers(mount, albedo=0.2, **plant)["poa"] == pytest.approx(
        theirs["poa_global"].sum() / 1000, rel=0.005
    )


def test_banks_of_tilted_axes_shade_like_fixed_rows_when_they_are_solid():
    rows = layers("fixed", tilt=40, gcr=0.6)["losses"]["shading"]
    solid = layers("tsat", tilt=40, gcr=1, max_angle=0, bank_gcr=0.6)["losses"]["shading"]
    assert solid == pytest.approx(rows, rel=0.05)
    assert layers("polar", bank_gcr=0)["shading_loss"] < layers("polar")["shading_loss"]


@pytest.mark.parametrize("lat", [50, -50])
def test_seasonal_tilts(lat):
    weather = monthly(lat)
    energy = [layers("seasonal", weather, gcr=0, seasons=count) for count in (2, 4, 12)]
    assert layers("fixed", weather, gcr=0)["specific_yield"] < energy[0]["specific_yield"]
    assert energy[0]["specific_yield"] < energy[1]["specific_yield"] < energy[2]["specific_yield"]
    scan = np.array(
        [layers("fixed", weather, gcr=0, tilt=t)["monthly_yield"] for t in range(0, 91, 3)]
    )
    np.testing.assert_allclose(energy[2]["monthly_yield"], scan.max(axis=0), rtol=5e-4)
    given = layers("seasonal", weather, gcr=0, tilts=[75, 45])
    winter, summer = (0, 6) if lat > 0 else (6, 0)
    assert [given["monthly_tilt"][month] for month in (winter, summer)] == [75, 45]
    assert [given["monthly_yield"][m] for m in (winter, summer)] == pytest.approx(
        [scan[25, winter], scan[15, summer]]
    )


def test_stowed_trackers_lie_flat():
    windy = (FRAME["wind_speed"] > 5).to_numpy()
    flat = hours("fixed", tilt=0, gcr=0)["poa"]
    for mount in ("hsat", "vsat", "dual"):
        free, stowing = (
            hours(mount, gcr=0, tilt=45, stow_wind=limit)["poa"] for limit in (None, 5)
        )
        np.testing.assert_allclose(stowing, np.where(windy, flat, free), atol=0.01)


@pytest.mark.usefixtures("unchecked")
def test_moving_in_steps_loses_what_a_minute_by_minute_run_loses():
    frame = clear_sky(56.5, minutes=2, step="2min")
    sun = pvlib.solarposition.ephemeris(frame.index + pd.Timedelta("1min"), 56.5, 0)
    held = pvlib.solarposition.ephemeris(frame.index.floor("h") + pd.Timedelta("30min"), 56.5, 0)
    aim = held["zenith"].clip(upper=90).to_numpy(), held["azimuth"].to_numpy()
    cosine = pvlib.irradiance.aoi_projection(
        *aim, sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    )
    expected = 1 - np.average(cosine, weights=frame["dni"])
    beam = clear_sky(56.5).assign(dhi=0.0).drop(columns="ghi")
    smooth, hourly = (
        layers("dual", from_frame(beam, 56.5, 0), gcr=0, albedo=0, step_minutes=m)["poa"]
        for m in (0, 60)
    )
    assert 1 - hourly / smooth == pytest.approx(expected, rel=0.1)


def test_the_drive_pays_for_its_travel_and_its_starts():
    weather = clear_weather(0)
    drive = {"gcr": 0, "max_angle": 45, "drive_power": 20, "drive_speed": 18}
    travel = layers("hsat", weather, **drive)["losses"]["drive"]
    assert travel == pytest.approx(365 * 180 / 18 / 60 * 20 / 1000, rel=0.01)
    starts = (
        layers("hsat", weather, step_minutes=1, drive_start=3, **drive)["losses"]["drive"] - travel
    )
    assert starts == pytest.approx(365 * 7.5 * 60 * 3 / 3600 * 20 / 1000, rel=0.12)
    assert layers("fixed", weather, **drive)["losses"]["drive"] == 0


def test_mismatch_by_layout():
    plant = {"tilt": 40, "gcr": 0.7, "modules_high": 1, "glass": "none", "sky": "isotropic"}
    plant |= {"losses": 0, "temperature_coefficient": 0, "snow": False}
    dc = {
        layout: hours(layout=layout, **plant)["dc"]
        for layout in ("linear", "landscape", "half-cut", "portrait")
    }
    assert dc["linear"].sum() > dc["landscape"].sum() > dc["half-cut"].sum() > dc["portrait"].sum()
    sun = SUN["apparent_zenith"], SUN["azimuth"]
    shade = pvlib.shading.shaded_fraction1d(*sun, 90, 40, collector_width=0.7, pitch=1)
    beam = pvlib.irradiance.beam_component(40, 180, *sun, FRAME["dni"])
    deep = DAY & (shade > 0.1) & (shade < 0.45)
    assert deep.sum() > 100
    for layout, dark in (("portrait", 1), ("half-cut", 0.5)):
        np.testing.assert_allclose(
            (dc["linear"] - dc[layout])[deep], (beam * (dark - shade))[deep], atol=0.5
        )


def test_the_solstice_rule_is_the_closed_form_of_case_1():
    sun = pvlib.solarposition.get_solarposition(
        pd.DatetimeIndex(["2001-12-22 11:00+07:00"]), 50, 88.7
    )
    height, azimuth, tilt = np.radians([sun["elevation"].item(), sun["azimuth"].item(), 35])
    pitch = np.cos(tilt) + np.sin(tilt) / np.tan(height) * np.cos(np.pi - azimuth)
    for lat in (50, -50):
        assert layers("fixed", monthly(lat), tilt=35, gcr="solstice", solstice_hour=9.94)[
            "gcr"
        ] == pytest.approx(1 / pitch, rel=0.003)
    assert "even the widest spacing" in " ".join(
        site(monthly(70), gcr="solstice").summary["notices"]
    )


@pytest.mark.parametrize("mount", ["fixed", "seasonal", "hsat", "vsat", "dual"])
@pytest.mark.parametrize("lat", [25, -60])
def test_max_shading_finds_the_densest_spacing(mount, lat, request):
    if (mount, lat) == ("fixed", 25):
        reason = "it stops at a loss of 3.85 %, on the safe side of the limit"
        request.applymarker(pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason))
    weather, plant = monthly(lat), {"backtrack": False}
    found = layers(mount, weather, max_shading=4, **plant)
    lone = layers(mount, weather, gcr=0, **plant)["poa"]

    def lost(layout):
        shade = layout["losses"]["shading"] + layout["losses"]["electrical"]
        return 100 * (max(lone - layout["poa"], 0) + shade) / lone

    assert 3.9 < lost(found) <= 4.0001
    same, denser = (layers(mount, weather, gcr=found["gcr"] * k, **plant) for k in (1, 1.05))
    assert same["specific_yield"] == pytest.approx(found["specific_yield"], rel=1e-3)
    assert lost(denser) > 4


def test_max_shading_counts_the_light_that_backtracking_gives_up():
    found, lone = layers("hsat", max_shading=5), layers("hsat", gcr=0)
    assert (found["poa"] - found["losses"]["shading"]) / lone["poa"] == pytest.approx(
        0.95, abs=0.001
    )


@pytest.mark.usefixtures("unchecked")
def test_a_horizon():
    frame = clear_sky(46, minutes=10, step="10min")
    sun = mid_interval_sun(frame, 46, 0)
    profile = [5, 10, 25, 30, 15, 8, 0, 3]
    ridge = np.interp(sun["azimuth"], np.arange(8) * 45, profile, period=360)
    beam = frame["dni"] * pvlib.irradiance.aoi_projection(
        30, 180, sun["apparent_zenith"], sun["azimuth"]
    ).clip(lower=0)
    expected = beam[sun["apparent_elevation"] < ridge].sum() / 6000
    direct = from_frame(clear_sky(46).assign(dhi=0.0).drop(columns="ghi"), 46, 0)
    result = layers("fixed", direct, tilt=30, gcr=0, albedo=0, horizon=profile)
    assert result["losses"]["horizon"] == pytest.approx(expected, rel=0.03)
    assert result["losses"]["shading"] == result["losses"]["electrical"] == 0

    overcast = from_frame(clear_sky(46).assign(dni=0.0).drop(columns="ghi"), 46, 0)
    bowl = layers("fixed", overcast, tilt=0, gcr=0, sky="isotropic", horizon=[20])
    assert bowl["losses"]["horizon"] / bowl["poa"] == pytest.approx(
        np.sin(np.radians(20)) ** 2, rel=1e-3
    )
    level, free = (layers("dual", horizon=h)["monthly_yield"] for h in ([0, 0], None))
    assert level == pytest.approx(free, rel=2e-6)


@pytest.mark.filterwarnings("ignore:.*infer_freq")
def test_snow_covers_and_slides_as_in_pvlib():
    frame = FRAME.assign(temp_air=FRAME["temp_air"] - 14)
    falls = np.random.default_rng(4).random(8760) < 0.01
    cold = frame.index.month.isin([1, 2, 12])
    depth = (pd.Series(0.02 * falls, frame.index).groupby(frame.index.month).cumsum() * cold).round(
        2
    )
    weather = from_frame(frame.assign(snow_depth=depth), LAT, LON)
    plant = BARE | {"layout": "landscape", "modules_high": 1}
    snowy, swept = (hours(weather=weather, **plant | {"snow": snow}) for snow in (True, False))
    fall = 100 * depth.diff().fillna(0).clip(lower=0)
    cover = pvlib.snow.coverage_nrel(fall, swept["poa"], frame["temp_air"], 30, 100 * depth)
    np.testing.assert_allclose(
        snowy["dc"], swept["dc"] * (1 - pvlib.snow.dc_loss_nrel(cover, 3)), atol=0.01
    )
    assert 0.8 < snowy["dc"].sum() / swept["dc"].sum() < 0.97


@pytest.mark.parametrize(("tilt", "gcr"), [(30, 0.4), (60, 0.25)])
def test_the_rear_gets_what_pvlibs_sheds_give(tilt, gcr):
    sun = SUN["apparent_zenith"], SUN["azimuth"]
    light = FRAME["ghi"], FRAME["dhi"], FRAME["dni"]
    sheds = infinite_sheds.get_irradiance(tilt, 180, *sun, gcr, 1.5, 2 / gcr, *light, 0.3)
    # pvlib takes the ground's mean brightness, which is what a high table sees.
    plant = {"albedo": 0.3, "sky": "isotropic", "bifaciality": 0.8, "mounting_height": 30}
    result = layers("fixed", tilt=tilt, gcr=gcr, **plant)
    rear = -result["losses"]["bifacial"] / (0.8 * 0.95 * 0.95)
    assert rear == pytest.approx(sheds["poa_back"].sum() / 1000, rel=0.03)
    front = result["poa"] - result["losses"]["shading"]
    assert front == pytest.approx(sheds["poa_front"].sum() / 1000, rel=0.005)


def test_monthly_soiling():
    soiling = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 50]
    plant = {"tilt": 30, "inverter": "constant", "dc_ac": 0.5}
    dirty, clean = (
        np.array(layers("fixed", soiling=s, **plant)["monthly_yield"]) for s in (soiling, 0)
    )
    np.testing.assert_allclose(100 * (1 - dirty / clean), soiling, atol=1e-3)


def test_with_every_option_on_the_waterfall_adds_up_and_the_hours_agree():
    frame = FRAME.assign(snow_depth=0.05 * (FRAME.index.day % 7) * (FRAME.index.month == 1))
    plant = {"horizon": [5, 12], "soiling": 2, "module": "hjt-bifacial", "dc_model": "single-diode"}
    plant |= {"drive_power": 20, "step_minutes": 15, "stow_wind": 8, "dc_ac": 1.5, "max_shading": 8}
    mounts = ["fixed", "seasonal", "hsat", "tsat", "polar", "vsat", "dual"]
    result = site(from_frame(frame, LAT, LON), mounts, **plant)
    for mount, found in result.summary["mounts"].items():
        assert found["ghi"] + sum(found["waterfall"].values()) == pytest.approx(
            found["specific_yield"], abs=1e-5
        )
        assert result.hourly[f"{mount}_ac"].sum() / 1000 == pytest.approx(
            found["specific_yield"], rel=1e-5
        )
    assert all(result.summary["mounts"]["dual"]["losses"].values())


@pytest.mark.usefixtures("unchecked")
@pytest.mark.parametrize("lat", [46, -70])
@pytest.mark.parametrize("mount", ["hsat", "tsat", "dual"])
def test_a_tracker_loses_the_sky_that_it_faces(mount, lat):
    """Against a sum over the hidden sky, with pvlib's angles. The walls stand east and west."""
    frame, profile = clear_sky(lat).assign(dni=0.0), [0, 5, 25, 5, 0, 5, 20, 5]
    sun = mid_interval_sun(frame, lat, 0)
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    axis = {"axis_tilt": 20 * (mount == "tsat"), "axis_azimuth": 180 * (lat > 0)}
    turned = pvlib.tracking.singleaxis(zenith, azimuth, **axis, max_angle=50, backtrack=False)
    pose = turned["surface_tilt"], turned["surface_azimuth"]
    tilt, facing = np.radians((zenith.clip(0, 50), azimuth) if mount == "dual" else pose)[..., None]
    ways = np.radians(np.arange(0, 360, 5.0)).repeat(10)
    crest = np.radians(np.interp(np.degrees(ways), np.arange(8) * 45, profile, period=360))
    up = crest * np.tile(np.arange(10) + 0.5, 72) / 10
    seen = np.sin(up) * np.cos(tilt) + np.cos(up) * np.sin(tilt) * np.cos(ways - facing)
    hidden = 2 * (seen.clip(0) * np.cos(up) * crest).mean(axis=1)
    expected = np.nansum(hidden * frame["dhi"]) / 1000

    overcast = from_frame(frame.drop(columns="ghi"), lat, 0)
    plant = {"gcr": 0, "sky": "isotropic", "albedo": 0, "max_angle": 50, "tilt": 20}
    found = layers(mount, overcast, horizon=profile, **plant)["losses"]["horizon"]
    assert found == pytest.approx(expected, rel=0.02)
