import numpy as np
import pandas as pd
import pytest
from validation import snow as validation

import heliomap
from heliomap.ingest.services import power
from heliomap.model.hours import snow as climate
from heliomap.model.hours.snow import find_falls
from heliomap.model.weather.schema import DIMS, variable_attrs
from support.data import SHARED
from support.sites import SITES, real_year
from support.weather import from_frame, monthly, sample

ESTIMATED = "Snowfall on the modules is estimated"
FRAME, LAT, LON = sample("Greensboro")
COLD = FRAME.assign(temp_air=FRAME["temp_air"] - 12)
ASTANA = 51.1, 71.4


def falls(depth, per_hour=1):
    clean, new, events = np.zeros((3, len(depth)), np.float32)
    find_falls(np.array(depth, np.float32), per_hour, clean, new, events)
    return np.flatnonzero(events > 0) / per_hour


def fixed(weather, tmy=None, **plant):
    return heliomap.simulate(weather, heliomap.Plant(**plant), "fixed", tmy=tmy).squeeze()


def loss(weather, tmy=None, **plant):
    return fixed(weather, tmy, **plant)["snow_loss"].values


def with_values(weather, **values):
    shape = weather["ghi"].shape
    return weather.assign(
        {
            name: (DIMS, np.broadcast_to(data, shape).astype("f4"), variable_attrs(name))
            for name, data in values.items()
        }
    )


def winter_depth():
    """Five centimetres every sixth day, from December to February."""
    day = (np.arange(8760) // 24 + 31) % 365
    return np.where(day < 90, 0.05 * (1 + day // 6), 0)


@pytest.mark.parametrize("per_hour", [1, 4])
@pytest.mark.parametrize("seed", range(5))
def test_spikes_gaps_and_smoothing_neither_add_nor_hide_a_fall(seed, per_hour):
    random = np.random.default_rng(seed)
    steps = 100 + 120 * np.arange(8) + random.integers(0, 24, 8)
    depth = 0.1 + 0.04 * np.searchsorted(steps, np.arange(1200), "right")
    assert falls(np.repeat(depth, per_hour), per_hour).tolist() == steps.tolist()

    faulty, quiet = depth.copy(), steps + random.integers(30, 60, 8)
    faulty[quiet] += 0.3
    faulty[quiet + 10], faulty[quiet + 20] = 0, -1
    assert falls(np.repeat(faulty, per_hour), per_hour).tolist() == steps.tolist()

    smooth = pd.Series(depth).rolling(24, center=True, min_periods=1).mean().to_numpy()
    apart = np.abs(falls(np.repeat(smooth, per_hour), per_hour)[:, None] - steps)
    assert apart.min(axis=0).max() <= 12
    assert apart.min(axis=1).max() <= 12


def test_a_flickering_gauge_shows_one_fall_at_most():
    assert len(falls(np.tile(np.repeat([0.2, 0.21], 6), 50))) == 1


def test_the_pack_is_a_bucket_that_starts_with_last_years_snow():
    random = np.random.default_rng(0)
    air = -15 * np.cos(np.arange(730) * 2 * np.pi / 365) + random.normal(2, 4, 730)
    snowfall = random.exponential(2, 730) * (air < 0)
    water, expected = 0.0, []
    for day in [*range(366), *range(730)]:
        water = max(water + snowfall[day] - 3 * max(air[day], 0), 0)
        expected.append(water / 300)
    assert climate.snow_pack(snowfall[None], air[None])[1][0] == pytest.approx(
        expected[366:], abs=1e-6
    )
    assert expected[366] > 0.1


def test_a_depth_read_once_a_day_is_enough():
    depth = winter_depth()
    sparse = np.where(np.arange(8760) % 24 == 0, depth, np.nan)
    whole, read = (fixed(from_frame(COLD.assign(snow_depth=d), LAT, LON)) for d in (depth, sparse))
    assert whole["snow_loss"] > 3
    assert read["snow_loss"].item() == pytest.approx(whole["snow_loss"].item(), abs=0.3)
    assert ESTIMATED not in read.attrs["notices"] + whole.attrs["notices"]


def test_a_depth_of_the_covered_part_alone_counts_by_its_share():
    mean = winter_depth()
    patchy = {"snow_depth": np.where(mean > 0, 0.8, 0), "snow_share": mean / 0.8}
    unknown = {"snow_depth": mean, "snow_share": np.where(COLD.index.month == 7, 0, np.nan)}
    expected = loss(from_frame(COLD.assign(snow_depth=mean), LAT, LON)).item()
    for columns in (patchy, unknown):
        assert loss(from_frame(COLD.assign(**columns), LAT, LON)) == pytest.approx(expected)


@pytest.mark.parametrize("source", ["power-daily", "power-hourly"])
def test_power_gives_its_snow(services, source):
    weather = heliomap.open_weather(source, (55.2, 80.3), 2020)
    assert "SNODP,FRSNO" in services.take()[0]["parameters"]
    assert (weather["snow_share"].min(), weather["snow_share"].max()) == (0, 1)
    result = fixed(weather)
    assert result["snow_loss"] > 0.5
    assert ESTIMATED not in result.attrs.get("notices", "")


def test_hours_cached_without_snow_work_offline_with_the_estimate(services, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setitem(power._NAMES, "hourly", power._NAMES["hourly"][:-2])
        heliomap.open_weather("power-hourly", (55.2, 80.3), 2020)
    services.take()
    result = fixed(heliomap.open_weather("power-hourly", (55.2, 80.3), 2020, offline=True))
    assert not services.served
    assert ESTIMATED in result.attrs["notices"]


def test_the_climate_fills_in_where_the_depth_is_missing():
    summer_only = np.where(COLD.index.month.isin([6, 7, 8]), 0, np.nan)
    result = fixed(from_frame(COLD.assign(snow_depth=summer_only), LAT, LON))
    assert result["snow_loss"].item() == pytest.approx(loss(from_frame(COLD, LAT, LON)), abs=0.01)
    assert ESTIMATED in result.attrs["notices"]


def test_a_depth_of_zero_is_believed_but_not_in_a_frosty_typical_year():
    weather = from_frame(COLD.assign(snow_depth=0.0), LAT, LON)
    assert loss(weather) == 0
    result = fixed(weather.assign_attrs(typical_year=1))
    assert result["snow_loss"] > 3
    assert "taken to be missing" in result.attrs["notices"]


def test_the_estimate_is_labelled_and_can_be_left_out():
    weather = heliomap.open_weather("atlas", ASTANA)
    snowy, swept = (fixed(weather, tilt=35, snow=snow) for snow in (True, False))
    assert ESTIMATED in snowy.attrs["notices"]
    assert ESTIMATED not in swept.attrs["notices"]
    assert swept["snow_loss"] == 0
    lost = 100 * (1 - snowy["monthly_yield"] / swept["monthly_yield"]).values
    assert lost[0] > 20
    assert lost[5:8] == pytest.approx(0, abs=1e-4)
    lost = 100 * (1 - snowy["specific_yield"] / swept["specific_yield"])
    assert lost.item() == pytest.approx(snowy["snow_loss"].item(), abs=1)


@pytest.mark.parametrize("place", [(1.4, 103.8), (-3.1, -60.0), (13.5, 2.1), (23.1, 113.3)])
def test_tropical_lowlands_have_none(place):
    result = fixed(heliomap.open_weather("atlas", place))
    assert result["snow_loss"] == 0
    assert ESTIMATED not in result.attrs["notices"]


@pytest.mark.parametrize("lat", [50, 75])
def test_the_hemispheres_mirror_each_other(lat):
    season = np.cos((np.arange(12) + 0.5) * np.pi / 6)[:, None, None]
    north, south = (
        loss(with_values(monthly(side * lat), temp_air=3 - 12 * side * season, precipitation=1.5))
        for side in (1, -1)
    )
    assert 0.5 < north < 25
    assert south == pytest.approx(north, rel=0.3)


def test_more_precipitation_costs_more_and_a_dry_frost_leaves_the_ground_bare():
    season = np.cos((np.arange(12) + 0.5) * np.pi / 6)[:, None, None]
    weathers = [
        with_values(monthly(48), temp_air=3 - 14 * season, precipitation=amount)
        for amount in (0, 0.3, 1, 4)
    ]
    losses = [loss(weather, tilt=30) for weather in weathers]
    assert losses[0] == 0
    assert (np.diff(losses) > 0.3).all()
    january = [heliomap.typical_year(weather)["albedo"][200].item() for weather in weathers]
    assert january[::3] == pytest.approx([0.2, 0.6])


def test_the_loss_changes_smoothly_with_the_climate():
    season = np.cos((np.arange(12) + 0.5) * np.pi / 6)[:, None, None]
    row = monthly(50, np.linspace(60, 60.6, 61))
    row = with_values(row, temp_air=np.linspace(0, 6, 61) - 14 * season, precipitation=1)
    result = fixed(row)
    assert (np.diff(result["snow_loss"]) < 0).all()
    assert np.abs(np.diff(result["snow_loss"], 2)).max() < 0.1
    assert np.abs(np.diff(result["tilt"], 2)).max() < 0.5


def test_daily_precipitation_puts_the_snow_on_its_own_days():
    def months_lost(wet_day):
        rain = 10.0 * (COLD.index.dayofyear == wet_day)
        weather = from_frame(COLD.assign(precipitation=rain), LAT, LON)
        snowy, swept = (fixed(weather, tilt=30, snow=s)["monthly_yield"] for s in (True, False))
        return (np.flatnonzero(swept - snowy > 0.01) + 1).tolist()

    assert (months_lost(10), months_lost(200)) == ([1], [])


@pytest.mark.parametrize("depth", [None, [0.2, 0.3, 0.2, 0, 0, 0, 0, 0, 0, 0, 0.02, 0.1]])
def test_a_typical_year_keeps_the_snow(depth):
    weather = heliomap.open_weather("atlas", ASTANA).load()
    if depth:
        weather = with_values(weather, snow_depth=np.array(depth)[:, None, None])
    direct, year = fixed(weather), fixed(heliomap.typical_year(weather))
    assert direct["snow_loss"] > 3
    assert year["snow_loss"].item() == pytest.approx(direct["snow_loss"].item(), abs=0.3)
    assert year["specific_yield"].item() == pytest.approx(
        direct["specific_yield"].item(), rel=0.005
    )


def test_months_that_are_chosen_keep_their_depth():
    weather = from_frame(COLD.assign(snow_depth=winter_depth()), LAT, LON)
    assert loss(weather, "sandia") == pytest.approx(loss(weather), abs=0.3)


def test_where_no_snow_can_be_estimated_a_notice_says_so():
    at_sea = with_values(monthly(-62, 0), temp_air=-4)
    assert "left out where precipitation is unknown" in fixed(at_sea).attrs["notices"]
    klein = fixed(heliomap.open_weather("atlas", ASTANA), "klein")
    assert "Klein's average days cannot hold it" in klein.attrs["notices"]


@pytest.mark.realdata
def test_the_share_of_wet_days_is_that_of_real_days():
    path = SHARED / "power" / "point" / "daily_chakwal_2000-2024_RE_LST.csv"
    header = path.read_text().split("-END HEADER-")[0].count("\n") + 1
    rain = pd.read_csv(path, skiprows=header).query("PRECTOTCORR >= 0").groupby("MO")["PRECTOTCORR"]
    real = rain.apply(lambda days: (days >= 1).mean())
    error = climate.wet_share(rain.mean().to_numpy()) - real
    assert abs(error.mean()) < 0.05
    assert error.abs().max() < 0.12


@pytest.mark.realdata
@pytest.mark.slow
def test_the_spells_are_those_of_real_winters():
    shares = []
    for name in SITES:
        days = real_year(name)["temp_air"].squeeze().to_series().resample("D").mean()
        months = days.groupby(days.index.month).transform("mean")
        if (months < 5).any():
            spells = days - days.rolling(31, center=True, min_periods=1).mean()
            shares.append(spells[months < 5].std() / np.ptp(months.to_numpy()))
    assert len(shares) > 10
    assert np.median(shares) == pytest.approx(climate.SPELL_SHARE, rel=0.1)


_DULL_BEAM = pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="the beam made from days is too low there"
)


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("route", "mounts"),
    [
        ("Smoothed hours", validation.MOUNTS),
        ("Months", validation.MOUNTS),
        ("Days", ["fixed", "hsat"]),
        pytest.param("Days", ["vsat", "dual"], marks=_DULL_BEAM),
        ("Days with their beam", validation.MOUNTS),
        ("Hours, no depth", validation.MOUNTS),
        ("Months, no depth", validation.MOUNTS),
    ],
)
def test_every_route_agrees_at_lake_placid(route, mounts):
    assert validation.lake_placid().loc[route, mounts].abs().max() < 5


@pytest.mark.realdata
def test_the_spikes_at_fairbanks_are_no_snowfall():
    weather = real_year("Fairbanks")
    median = weather["snow_depth"].rolling(time=7, center=True, min_periods=1).median()
    assert loss(weather) == pytest.approx(loss(weather.assign(snow_depth=median)), abs=0.5)


@pytest.mark.realdata
@pytest.mark.slow
def test_frosty_and_mild_us_plants_are_missed_alike():
    table = validation.us_plants()
    apart = table.loc["Under -5 °C, all"] - table.loc["Over 0 °C, all"]
    assert abs(apart["With snow"]) < 5 < apart["Without snow"]
