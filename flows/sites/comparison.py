"""Compare every mount at one site, for `heliomap site` and `heliomap.site`."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...catalog.files import format_of, page_path, require_folder
from ...catalog.netcdf import load
from ...catalog.outputs import output
from ...model.errors import InputError
from ...model.geography.region import Point, parse_point, wrap
from ...model.hours.hourly import CellTerrain, Hours
from ...model.hours.typical.methods import SELECTING
from ...model.hours.typical.year import daily_means
from ...model.kernel.arrays import STAGES
from ...model.plant.settings import Plant, given_azimuth, merged
from ...model.results.decision import Choice
from ...model.results.potential import number
from ...model.results.profiles import seconds_behind
from ...model.results.statistics import verdict_summary
from ...model.settings import Settings, plain_key
from ...model.weather.clock import HOUR
from ...model.weather.schema import intervals, is_typical, notices, step_of
from ...model.weather.series import BlockResult, series_of
from ...report.summary import Summary
from ...report.wording import azimuth_sentence, source_title
from ..compute.progress import quietly
from ..maps.simulation import ModelChain
from ..places.regions import Place, find_point, place_text
from ..profiles.profiler import utc_hours_of
from ..study.study import Study, study_with
from ..study.study_file import horizon_from
from ..topography.terrain import SiteTerrain, site_terrain
from ..weather.calibration import site_reference
from ..weather.own_weather import names_own_weather
from ..weather.request import WeatherRequest
from ..weather.typical_years import typical_year
from ..weather.validation import validate_weather

_OF_A_CALIBRATION = ("calibrated", "calibration_factor")
_OF_THE_PLACE = ("filled_hours", "elevation", "slope")


@dataclass(frozen=True)
class SiteResult:
    """Hold one site's figures, its hours and its dataset."""

    summary: dict[str, Any]  # what `site --json` prints
    hourly: pd.DataFrame  # by UTC interval start
    potential: xr.Dataset
    on_whole_hours: Callable[[], pd.DataFrame]  # `hourly`, on the times of a map's profiles


def site_of(place: str, study: Study, weather_is_named: bool = False) -> tuple[Study, Point | None]:
    """Return the study and the point for `place`, which is LAT,LON, the weather itself (a file or
    an imported name), or a town.
    """
    if parse_point(place) or not names_own_weather(place, study):
        point = find_point(place, "the path of a weather file")
        return study.model_copy(update={"site": point}), point
    if weather_is_named:
        raise InputError(f"{place} is already the weather. Leave out --weather, or give LAT,LON.")
    return study.model_copy(update={"weather": place, "site": None}), study.at


def site_request(study: Study, point: Point | None) -> WeatherRequest:
    """Return the request for a site's weather."""
    return WeatherRequest(study, point, study.resolution)


def site_weather(study: Study, point: Point | None) -> xr.Dataset:
    """Fetch and open a site's weather."""
    return cached_site_weather(site_request(study, point).fetched())


def cached_site_weather(request: WeatherRequest) -> xr.Dataset:
    """Open a site's weather without fetching anything. Raise if it is a grid."""
    study, weather = request.settings, request.weather
    if (cells := weather.sizes["lat"] * weather.sizes["lon"]) > 1:
        raise InputError(
            f"{study.weather} is a grid of {cells:,} cells. Choose one: "
            f"heliomap site LAT,LON --weather {study.weather}"
        )
    if "source_resolution" in weather.attrs:
        return weather.assign_attrs(air_height=request.elevations.item())
    return weather


def site_chain(weather: xr.Dataset, study: Study) -> ModelChain:
    """Return the model chain on a site's weather."""
    reference = site_reference(study.calibrate, weather, study.site or study.at)
    return ModelChain.of(
        load(weather), study.tmy, study.plant, study.mounts, 1, reference, study.costs
    )


def site_hours(chain: ModelChain, terrain: CellTerrain | None = None) -> tuple[Hours, BlockResult]:
    """Return a site's hours, and the layers of its calibration and terrain."""
    return chain.hours(series_of(chain.weather, np.ones((1, 1), bool)), terrain)


def compare_mounts(
    weather: xr.Dataset, study: Study, place: SiteTerrain | None = None
) -> SiteResult:
    """Simulate each of a study's mounts at one site.

    Giving `place` saves tracing its horizon again.
    """
    place, chain = place or site_terrain(study, weather), site_chain(weather, study)
    weather, simulation = chain.weather, chain.simulation
    hours, record = site_hours(chain, place.terrain)
    result = simulation.run(hours, keep_hours=True) | record
    grid = {name: values[None] for name, values in result.items()}
    potential = chain.potential(grid, Choice(costs=study.costs, best_by=study.best_by))
    potential = place.annotate(potential).isel(lat=0, lon=0)

    lat, lon = weather["lat"].item(), float(wrap(weather["lon"].item()))
    mounts: dict[str, dict[str, Any]] = {}
    columns: dict[str, Any] = {}
    for name in study.mounts:
        index = simulation.names.index(name)
        layers, losses = _layers(potential.sel(mount=name)), _losses(result["stages"][0, index])
        waterfall = {"transposition": round(layers["poa"] - layers["ghi"], 6)}
        waterfall |= {stage: -loss + 0.0 for stage, loss in losses.items()}
        azimuth = given_azimuth(study.plant, name)
        mounts[name] = {**layers, "losses": losses, **azimuth, "waterfall": waterfall}
        labels = (f"{name}_{quantity}" for quantity in ("poa", "dc", "ac"))
        columns |= dict(zip(labels, result["hours"][0, index], strict=True))
    # Synthetic hours run on local solar time, and a `time_offset` moves the clock likewise.
    behind = np.timedelta64(int(seconds_behind(np.r_[lon], hours.lon)[0]), "s")
    times = pd.DatetimeIndex(hours.clock.starts - behind, tz="UTC", name="time")
    facts = {"lat": lat, "lon": lon} | _weather_facts(hours, potential)
    best = potential["best_mount"].item()
    summary: dict[str, Any] = {
        "place": getattr(study.site or study.at, "name", None),
        "weather": facts,
        **place.facts(potential),
        "mounts": mounts,
        "best_mount": None if np.isnan(best) else study.mounts[int(best)],
        **verdict_summary(potential),
        "currency": study.costs.currency,
        "notices": notices(potential),
    }
    summary["finding"] = Summary(potential, mounts).finding
    hourly, place_of = pd.DataFrame(columns, times), (hours.lat, np.r_[lon], hours.lon)
    return SiteResult(summary, hourly, potential, lambda: _on_whole_hours(hourly, chain, *place_of))


def _on_whole_hours(hourly: pd.DataFrame, chain: ModelChain, *place: np.ndarray) -> pd.DataFrame:
    """Resample a site's hourly table onto whole UTC hours."""
    hours = utc_hours_of(chain)
    values = hours.resample(hourly.to_numpy(np.float32).T[None], *place)[0]
    times = pd.DatetimeIndex(hours.starts, tz="UTC", name="time")
    return pd.DataFrame(values.T, times, hourly.columns)


def compare_inputs(weather: xr.Dataset, study: Study) -> dict[str, dict[str, Any]]:
    """Return the same plant's figures on the weather as it is, and on each coarser form that can be
    made of it.
    """
    place, weather = site_terrain(study, weather), validate_weather(load(weather))
    step = step_of(*intervals(weather))
    inputs: dict[str, tuple[xr.Dataset, str | None]] = {}
    if step == "hourly":
        inputs["hourly"] = weather, None
    if step != "monthly":
        inputs["daily"] = daily_means(weather) if step == "hourly" else weather, None
        if not is_typical(weather):
            inputs |= {method: (weather, method) for method in SELECTING}
    # As a table of monthly means would give them: without DNI or DHI.
    bare = inputs["daily"][0] if inputs else weather
    bare = bare.drop_vars(["dni", "dhi"], errors="ignore") if inputs else bare
    inputs["monthly"], results = (bare, "synthetic"), {}
    with quietly():
        if step == "monthly":
            inputs["generated_daily"] = daily_means(typical_year(bare, workers=1)), None
        inputs["klein"] = bare, "klein"
        for name, (data, method) in inputs.items():
            site = compare_mounts(data, study.model_copy(update={"tmy": method}), place)
            results[name] = site.summary["mounts"]
    return results


def check_outputs(out: Path | None, hourly: Path | None, plot: Path | None) -> None:
    """Raise, before any work, if a path that `heliomap site` is to write has the wrong form."""
    if out:
        require_folder(out, or_page=True)
    if hourly:
        format_of(hourly, "csv", "txt", "")
    if plot:
        format_of(plot, "png")


def write_hourly(site: SiteResult, path: Path, whole_hours: bool = False) -> None:
    """Write a site's hourly irradiance and power as CSV."""
    hourly = site.on_whole_hours() if whole_hours else site.hourly
    with output(path, "site --hourly") as partial:
        hourly.to_csv(partial, float_format="%.3f", date_format="%Y-%m-%dT%H:%M:%SZ")


def write_plot(site: SiteResult, path: Path) -> None:
    """Draw a site's waterfall of losses as PNG."""
    from ...report.pictures.waterfall import draw_waterfall

    with output(path, "site --plot") as partial:
        draw_waterfall(site.summary, partial, azimuth_sentence(site.potential))


def write_page(site: SiteResult, out: Path) -> Path:
    """Write a site's page, and return its path."""
    from ...report.pages.site_page import write_site_page

    path = page_path(out, "report.html")
    with output(path, "site --out") as partial:
        write_site_page(site.summary, site.potential, site.hourly, partial)
    return path


def _weather_facts(hours: Hours, potential: xr.Dataset) -> dict[str, Any]:
    """Return the weather's totals, source and notes, for `site --json`."""
    year = (hours.weight * np.diff(hours.edges)).sum()
    return {
        "hours": round(len(hours.clock.starts) * (hours.clock.step / HOUR)),
        "ghi": number(potential["ghi"]),
        "dni": number(hours.yearly_sum("dni")[0]),
        "temp_air": number(hours.yearly_sum("temp_air")[0] / year),
        "filled_hours": number(potential["filled_hours"]),
        "source": source_title(potential),
        "period": potential.attrs["weather_period"],
        "years": potential["year"].values.tolist() if "year" in potential.dims else [],
        "p90_note": potential.attrs["p90_note"],
        "uncertainty_note": potential.attrs["uncertainty_note"],
        "split": potential.attrs.get("split"),
        **{name: number(potential[name]) for name in _OF_A_CALIBRATION if name in potential},
    }


def _layers(mount: xr.Dataset) -> dict[str, Any]:
    """Return one mount's layers as plain numbers."""
    return {
        str(name): [number(value) for value in layer.values] if layer.ndim else number(layer)
        for name, layer in mount.drop_dims("pair", errors="ignore").items()
        if name not in (*_OF_A_CALIBRATION, *_OF_THE_PLACE) and not str(name).startswith("best_")
    }


def _losses(stages: np.ndarray) -> dict[str, float]:
    """Return the kWh per kWp lost at each stage.

    They come from the printed figures, so that they add up to `poa` less `specific_yield`.
    """
    left = [number(value) or 0.0 for value in stages]
    steps = zip(STAGES[1:], left[:-1], left[1:], strict=True)
    return {stage: round(before - after, 6) for stage, before, after in steps}


def _is_of_plant(key: str) -> bool:
    """Return whether a key is nearest to one of the plant's.

    So a misspelt key goes to the settings that can name the right one.
    """
    nearest = get_close_matches(key, [*Plant.model_fields, *Study.model_fields], 1)
    return bool(nearest) and nearest[0] in Plant.model_fields


def site(
    place: Place, *, study: Study | str | os.PathLike[str] | None = None, **settings: Any
) -> dict[str, Any]:
    """Compare the mounts at one site, as `heliomap site` does.

    Parameters
    ----------
    place : tuple, str or path
        (lat, lon) in degrees, a town, or a weather file of one place.
    study : Study, str or path, optional
        A `Study` or its file, over which the other settings are laid.
    **settings
        Keys of a study or of its plant, such as `weather="pvgis"`, `mounts=["hsat"]` or `tilt=30`.
        `compare=True` adds `inputs`, as `--compare` does.

    Returns
    -------
    dict
        What `heliomap site --json` prints. Under `mounts`, each has its `specific_yield` in kWh per
        kWp and year, its `gain` in per cent, its `lcoe` in the currency per kWh, and its `losses`
        in kWh per kWp. `best_mount` and `finding` give the verdict.

    Raises
    ------
    InputError
        If the place, the weather or a setting cannot be used. The message names the cure.
    """
    changes = {
        plain_key(key): value.model_dump(exclude_unset=True)
        if isinstance(value, Settings)
        else value
        for key, value in settings.items()
        if value is not None
    }
    if isinstance(changes.get("weather"), xr.Dataset):
        raise InputError(
            "site takes a source's name or a file. Give a dataset to heliomap.simulate."
        )
    if "mount" in changes:
        changes["mounts"] = changes.pop("mount")
    plant = {key: changes.pop(key) for key in list(changes) if _is_of_plant(key)}
    if isinstance(horizon := plant.get("horizon"), str | os.PathLike):
        plant["horizon"] = horizon_from(os.fspath(horizon))
    if not isinstance(below := changes.get("plant", {}), dict):
        raise InputError(f"plant must be a heliomap.Plant, not {type(below).__name__}.")
    changes["plant"] = merged(below, plant, is_plant=True)
    study = study if isinstance(study, Study) else Study.load(study) if study else Study()
    study, point = site_of(place_text(place), study_with(study, changes), "weather" in changes)
    weather = site_weather(study, point)
    summary = compare_mounts(weather, study).summary
    if changes.get("compare"):
        summary["inputs"] = compare_inputs(weather, study)
    return dict(json.loads(json.dumps(summary)))
