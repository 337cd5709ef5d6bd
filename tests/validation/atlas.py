"""The built-in atlas against NASA SSE and the CRU climatology, and both against Solargis."""

import zipfile
from functools import cache

import numpy as np
import pandas as pd
import shapely

import heliomap
from heliomap.catalog.built_in.countries import countries
from heliomap.flows.compute.blocks import map_cells
from heliomap.flows.maps.simulation import ModelChain
from heliomap.flows.study.settings import WeatherSettings
from heliomap.flows.weather.calibration import Calibration
from heliomap.flows.weather.request import WeatherRequest
from heliomap.flows.weather.resolution import at_resolution
from heliomap.model.geography.region import Region
from heliomap.model.geography.regrid import regrid_values
from heliomap.model.geography.zones import LandSurvey
from heliomap.model.hours.synthetic.days import MONTH_DAYS
from heliomap.model.results.decision import Choice
from heliomap.model.results.statistics import zone_rows
from heliomap.model.weather.schema import nominal_months, weather_dataset
from support.data import SHARED, SSE


def _cru(name):
    with zipfile.ZipFile(SHARED / "grids" / f"{name}6190.zip") as archive:
        lines = archive.read(archive.namelist()[0]).splitlines()[2:]
    tenths = np.frombuffer(b"".join(lines), "S5").astype(int).reshape(12, 360, 720)[:, ::-1]
    values = {"temp_air": np.where(tenths == -9999, np.nan, tenths / 10)}
    lat, lon = np.arange(360) / 2 - 89.75, np.arange(720) / 2 + 0.25
    return weather_dataset(values, *nominal_months(), lat, lon, source="CRU", cell=(0.5, 0.5))


def _errors(difference, lat):
    weight = np.isfinite(difference) * np.cos(np.radians(lat))[:, None]
    difference = np.nan_to_num(difference)
    return np.average(difference, weights=weight), np.average(difference**2, weights=weight) ** 0.5


def atlas_climate():
    from heliomap.model.hours.synthetic.days import monthly_extraterrestrial
    from heliomap.model.hours.synthetic.diurnal import daily_range

    atlas = heliomap.open_weather("atlas").load()
    sse = heliomap.open_weather(SSE).sel(lat=slice(-60, 60))
    ghi, lat = regrid_values(atlas["ghi"].values, atlas, sse), sse["lat"].values
    yearly = sse["ghi"].values.mean(axis=0)
    rows = {
        "Yearly irradiation against SSE, %": _errors(100 * (ghi.mean(axis=0) / yearly - 1), lat),
        "Monthly irradiation against SSE, % of the yearly mean": _errors(
            100 * (ghi - sse["ghi"].values) / yearly, lat
        ),
    }
    cru = _cru("ctmp")
    error = regrid_values(atlas["temp_air"].values, atlas, cru) - cru["temp_air"].values
    lat = cru["lat"].values
    rows["Monthly temperature against CRU, K"] = _errors(error, lat)
    rows["The same, less each cell's yearly mean, K"] = _errors(error - error.mean(axis=0), lat)
    ghi = regrid_values(atlas["ghi"].values, atlas, cru)
    swing = (
        daily_range(ghi, monthly_extraterrestrial(lat).T[..., None])
        - _cru("cdtr")["temp_air"].values
    )
    rows["Daily temperature range against CRU, K"] = _errors(swing, lat)
    return pd.DataFrame(rows, ["Bias", "RMS"]).T.rename_axis("Atlas less reference")


# The Global Solar Atlas's 3.5 % and 7.5 %, which include its row shading and its inverter.
AS_THE_ATLAS = heliomap.Plant(
    gcr=0,
    losses=100 * (1 - 0.965 * 0.925),
    inverter="constant",
    inverter_efficiency=1,
    dc_ac=0.5,
)


@cache
def _book(sheet="Country indicators"):
    book = SHARED / "reference" / "solargis_pvpotential_countryranking_2020_data.xlsx"
    return pd.read_excel(book, sheet, header=1, index_col=0, engine="calamine")


def _published(text):
    column = _book().filter(like=text).iloc[:, 0]
    return pd.Series({country.name: column[country.code] for country in _large()}, dtype=float)


@cache
def _large():
    area = _book().filter(like="Total area").iloc[:, 0]
    return [c for c in countries() if area.get(c.code, 0) > 1e5 and c.shape.bounds[3] <= 60]


@cache
def _weather(source):
    """Of the large countries, on cells of 1 degree."""
    land = shapely.union_all([country.shape for country in _large()])
    region = Region("Large countries", land, land)
    weather = WeatherRequest(WeatherSettings(weather=source), region).weather
    return (at_resolution(weather, region, 1, whole=True) if source == "atlas" else weather).load()


@cache
def _footprints(source):
    bounds = (_weather(source)[f"{name}_bnds"].values for name in ("lat", "lon"))
    survey = LandSurvey(*bounds, shapely.Polygon())
    return {country.name: survey.footprint(country.shape) for country in _large()}


def _by_country(result, layer, source="atlas"):
    """Means over the cells of each country that have a value."""
    shown = result.assign(specific_yield=layer.broadcast_like(result["specific_yield"]))
    means = {
        name: next(zone_rows(shown, footprint, [0]))["yield_mean"]
        for name, footprint in _footprints(source).items()
    }
    return pd.Series(means, dtype=float)


@cache
def _simulated(source, *rasters, **changes):
    weather = _weather(source)
    plant = heliomap.Plant(**AS_THE_ATLAS.model_dump(exclude_defaults=True) | changes)
    reference = Calibration.of(rasters).on_grid(weather) if rasters else None
    run = ModelChain.of(weather, None, plant, ("fixed",), reference=reference)
    grid = map_cells(run.blocks, run.work(), run.hours_per_cell, "Simulating cells")
    return run.potential(grid, Choice())


def _over_theirs(source, **changes):
    result = _simulated(source, **changes)
    return _by_country(result, result["specific_yield"], source) / (365 * _published("PVOUT"))


def _countries_off():
    """Per cent off the Global Solar Atlas, by country and source."""
    return 100 * (pd.DataFrame({"SSE": _over_theirs(SSE), "Atlas": _over_theirs("atlas")}) - 1)


def yield_gap():
    """Each step keeps those before it."""
    bare = {"snow": False, "albedo": 0.2}
    older = {
        "module": "Canadian Solar Inc. CS6K-275M",
        "glass": "plain",
        "dc_model": "single-diode",
    }
    result = _simulated("atlas", **bare)
    light = _by_country(result, result["ghi"]) / (365 * _published("GHI"))
    rasters = [SHARED.parent / "more-data" / "gsa" / f"world_half_{n}.tif" for n in ("GHI", "DNI")]
    ours, theirs = (_simulated("atlas", *rasters[:count], **bare) for count in (1, 2))
    beam = (theirs["specific_yield"] / ours["specific_yield"]).where(theirs["calibrated"] == 2)
    beam = _by_country(result, beam).fillna(1)
    last = _over_theirs("atlas", **bare, **older) / light * beam
    share = _published("Level 1 area")
    steps = {
        "As above": _over_theirs("atlas"),
        "No snow on the modules": _over_theirs("atlas", snow=False),
        "Albedo 0.2 all year": _over_theirs("atlas", **bare),
        "Their GHI": _over_theirs("atlas", **bare) / light,
        "Their DNI": _over_theirs("atlas", **bare) / light * beam,
        "An older module": last,
        "Only where they keep 80 % of the land": last[share >= 0.8],
    }
    rows = {name: (len(r), 100 * (r.mean() - 1), 100 * r.std()) for name, r in steps.items()}
    table = pd.DataFrame.from_dict(rows, "index", columns=["Countries", "Bias, %", "Scatter, %"])
    table.insert(1, "Step, points", table["Bias, %"].diff())
    return table.rename_axis("The atlas's yield over theirs")


def kazakh_seasons():
    months = _book("Monthly data").loc["KAZ", "January":"December"].to_numpy(float) * MONTH_DAYS
    seasons = {"Dec-Feb": [11, 0, 1], "Jun-Aug": [5, 6, 7], "Year": [*range(12)]}
    rows = {}
    for label, source in {"SSE": SSE, "Atlas": "atlas"}.items():
        for snow in (False, True):
            plant = AS_THE_ATLAS.model_copy(update={"snow": snow})
            result = heliomap.simulate(heliomap.open_weather(source, "Kazakhstan"), plant, "fixed")
            area = result["region_area"].fillna(0)
            ours = result["monthly_yield"][0].weighted(area).mean(("lat", "lon")).values
            rows[f"{label}, with{'' if snow else 'out'} snow"] = [
                100 * (ours[some].sum() / months[some].sum() - 1) for some in seasons.values()
            ]
    table = pd.DataFrame.from_dict(rows, "index", columns=[*seasons])
    return table.rename_axis("Kazakhstan's yield over theirs, %")


def global_solar_atlas():
    rows = {
        source: (len(off), off.mean(), (off**2).mean() ** 0.5, _worst(off))
        for source, off in _countries_off().items()
    }
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["Countries", "Bias, %", "RMS, %", "Worst, %"]
    )
    return table.rename_axis("Against the Global Solar Atlas")


def _worst(off):
    return ", ".join(f"{name} {off[name]:+.0f}" for name in off.abs().nlargest(5).index)
