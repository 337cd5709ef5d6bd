"""The errors behind `known_errors`, and how often the uncertainty holds on cases left out."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import rasterio
import xarray as xr

import heliomap
from heliomap.flows.compute.blocks import map_cells
from heliomap.flows.maps.simulation import ModelChain
from heliomap.model.hours.calibration import Calibrated, Reference
from heliomap.model.results import known_errors as known
from heliomap.model.results.decision import Choice
from heliomap.model.results.uncertainty import Errors, deviation, yield_sensitivities
from support.data import SSE
from support.sites import FURTHER, SITES
from support.stations import MEASURED, STATIONS

from .calibration import GSA
from .routes import MOUNTS, PLANT, WITHOUT_BEAM, real_hours, reduced
from .typical import records

_SQUARE = 15  # degrees
_GRIDS = {"atlas": ("atlas", 12), "nasa": (SSE, 3)}  # every n-th cell: 3 degrees apart
_ROUTES = {"Hours": "hourly", "Days": "daily", "Months": "monthly", "Klein": "klein"}
_YEARS = [name for name in (*STATIONS, *SITES, *FURTHER) if name not in WITHOUT_BEAM]


class Cases(NamedTuple):
    """Results on (mount, case), and the sums of the stages on (case, mount, stage)."""

    layers: xr.Dataset
    stages: np.ndarray

    def off(self, truth, name="specific_yield"):
        return 100 * (self.layers[name].values / truth.layers[name].values - 1)

    def shifts(self, errors):
        return yield_sensitivities(errors, self.layers["ghi"].values, self.stages, tuple(MOUNTS))

    @property
    def reliance(self):
        return 1 - self.layers["ghi"].values / self.layers["poa"].values


def sigma(errors):
    return float(np.percentile(np.abs(errors), 68.3))


def _simulated(weather, plant, tmy=None, reference=None):
    run = ModelChain.of(weather, tmy, plant, tuple(MOUNTS), reference=reference)
    grid = map_cells(run.blocks, run.work(), run.hours_per_cell, None)
    layers = run.potential(grid, Choice()).drop_dims(["nv", "year"], errors="ignore")
    layers = layers.stack(case=["lat", "lon"], create_index=False)
    return Cases(layers, grid["stages"].reshape(-1, *grid["stages"].shape[2:]))


def _reference(weather):
    """The Global Solar Atlas's GHI and DNI at the cells' centres."""
    lon, lat = np.meshgrid((weather["lon"].values + 180) % 360 - 180, weather["lat"].values)
    found = []
    for name in ("GHI", "DNI"):
        with rasterio.open(GSA / f"world_half_{name}.tif") as file:
            # A centre of SSE's lies on the pixels' corner.
            rows, columns = rasterio.transform.rowcol(file.transform, lon + 1e-3, lat + 1e-3)
            pixels = np.pad(file.read(1), 1)
        rows, columns = (
            np.clip(i + 1, 0, n - 1) for i, n in zip((rows, columns), pixels.shape, strict=True)
        )
        daily = pixels[rows, columns].reshape(lat.shape)
        found.append(np.where(daily > 0, 365.25 * daily, np.nan).astype(np.float32))
    return found


@cache
def _cells(source):
    """As the weather is, calibrated on GHI, and calibrated on GHI and DNI."""
    name, step = _GRIDS[source]
    every = slice(None, None, step)
    weather = heliomap.open_weather(name).isel(lat=every, lon=every).load()
    ghi, dni = _reference(weather)
    weather["ghi"] = weather["ghi"].where(np.isfinite(ghi + dni))
    references = None, Reference(ghi, np.nan * dni, "GHI"), Reference(ghi, dni, "both")
    runs = [_simulated(weather, heliomap.Plant(), None, each) for each in references]
    met = runs[2].layers["calibrated"].values == Calibrated.GHI_AND_DNI
    return [Cases(run.layers.isel(case=met), run.stages[met]) for run in runs]


@cache
def _years(route):
    """The real hourly years, by one of `reduced`'s routes or as they are."""
    runs = []
    for name in _YEARS:
        weather, tmy = reduced(real_hours(name))[route] if route else (real_hours(name), None)
        runs.append(_simulated(weather, PLANT, tmy))
    return _joined(runs)


def _joined(runs):
    kept = ["specific_yield", "gain", "poa", "ghi", "dni", "yield_uncertainty", "gain_uncertainty"]
    layers = xr.concat([run.layers[kept].reset_coords(drop=True) for run in runs], "case")
    return Cases(layers, np.concatenate([run.stages for run in runs]))


def _route(route, among=True):
    made, real = _years(route), _years(None)
    beam = made.off(real, "dni")
    # Klein's errors are biases that add to that of its beam, so they are taken whole.
    of_beam = known.BEAM_EFFECT * made.reliance * beam * (route != "Klein")
    rest, among = made.off(real) - of_beam, np.broadcast_to(among, len(_YEARS))
    # Only the stations show at which hours the beam really comes.
    tracking = (rest[1:] - rest[0])[:, among & np.isin(_YEARS, list(STATIONS))]
    return known.Route(sigma(beam[among]), sigma(rest[0, among]), sigma(tracking))


def _files():
    """Per cent off the Global Solar Atlas in GHI, and in DNI over GHI, of sources with no name."""
    real, rows = _years(None).layers, []
    for case, name in enumerate(_YEARS):
        ghi, dni = (value.item() for value in _reference(real_hours(name)))
        if np.isfinite(ghi + dni) and known.source_of(real_hours(name)) == known.SOURCES["other"]:
            level = real["ghi"].values[case] / ghi
            rows.append((level, real["dni"].values[case] / dni / level))
    return 100 * (np.array(rows).T - 1)


def _nsrdb():
    """Likewise of the NSRDB, off SURFRAD's measurements."""
    sums = pd.DataFrame(
        pd.read_csv(path, index_col=0).dropna().sum() for path in MEASURED.glob("surfrad_*min.csv")
    )
    ghi, dni = (sums[f"modeled_{name}"] / sums[f"measured_{name}"] for name in ("GHI", "DNI"))
    return 100 * (ghi - 1), 100 * (dni / ghi - 1)


def _slope(effect, cause):
    """Of the trackers' errors over the fixed mount's."""
    effect, cause = effect[1:] - effect[0], cause[1:] - cause[0]
    return float((effect * cause).sum() / (cause**2).sum())


def constants():
    rows = {}
    for key in _GRIDS:
        errors = _cells(key)[0].off(_cells(key)[2], "ghi")
        rows[f"{key}, GHI"] = len(errors), sigma(errors), known.SOURCES[key].ghi
    for key, (ghi, beam) in {"nsrdb": _nsrdb(), "other": _files()}.items():
        rows[f"{key}, GHI"] = len(ghi), sigma(ghi), known.SOURCES[key].ghi
        rows[f"{key}, beam"] = len(beam), sigma(beam), known.SOURCES[key].beam
    raw, on_ghi, on_both = _cells("atlas")
    beam, count = on_ghi.off(on_both, "dni"), len(raw.stages)
    for route, key in _ROUTES.items():
        for part, measured in _route(route)._asdict().items():
            cases = len(STATIONS if part == "tracking" else _YEARS)
            rows[f"{key}, {part}"] = cases, measured, getattr(known.ROUTES[key], part)
    effect, cause = on_ghi.off(on_both), on_ghi.reliance * beam
    rows["Effect of the beam"] = count, _slope(effect, cause), known.BEAM_EFFECT
    rest = effect - known.BEAM_EFFECT * cause
    rows["One mount alone"] = count, sigma(rest[1:] - rest[0]) / 2**0.5, known.MOUNT
    cause = raw.reliance * raw.off(on_ghi, "ghi")
    rows["Effect of clearness"] = count, _slope(raw.off(on_ghi), cause), known.CLEARNESS_EFFECT
    spreads = [heliomap.simulate(each, PLANT)["yield_spread"] for each in records().values()]
    rows["From year to year"] = len(spreads), float(np.mean(spreads)), known.YEARS
    table = pd.DataFrame.from_dict(rows, "index", columns=["Cases", "Measured", "Used"])
    return table.rename_axis("One standard deviation, %")


def _within(made, truth, moves):
    """Whether the errors of yield and of gain are within one standard deviation."""
    gain = made.layers["gain"].values
    of_gain = (1 + gain / 100) * deviation(moves - moves[:, :1])
    return (
        np.abs(made.off(truth)) <= deviation(moves),
        (np.abs(gain - truth.layers["gain"].values) <= of_gain)[1:],
    )


def _shares(within):
    yields, gains = (100 * np.mean(part, axis=1) for part in within)
    return within[0].shape[1], yields.mean(), gains.mean(), *gains


def _left_out(groups, measure):
    """For each case, what `measure` gives on the cases of all the other groups."""
    found = {group: measure(groups != group) for group in np.unique(groups)}
    return np.array([found[group] for group in groups]).T


def _on_squares(source):
    raw, _, truth = _cells(source)
    squares = (1000 * (raw.layers["lat"] // _SQUARE) + raw.layers["lon"] // _SQUARE).values
    off = raw.off(truth, "ghi")
    ghi = _left_out(squares, lambda among: sigma(off[among]))
    route = known.ROUTES["monthly"]
    level = np.hypot(known.PLANT, route.level)
    errors = Errors(ghi, route.beam, False, level, route.tracking, known.ESTIMATED_SNOW)
    return _within(raw, truth, raw.shifts(errors))


def _on_years(route):
    """The route's part alone, since it has the real hours' GHI and the same plant."""
    beam, level, tracking = _left_out(np.arange(len(_YEARS)), lambda among: _route(route, among))
    errors = Errors(0, beam, False, level, np.maximum(tracking, known.ROUTES["hourly"].tracking))
    return _within(_years(route), _years(None), _years(route).shifts(errors))


def _on_real_years():
    """The layers as a user gets them, from the atlas at the place of each real year."""
    places = ((real_hours(name)["lat"].item(), real_hours(name)["lon"].item()) for name in _YEARS)
    made = _joined([_simulated(heliomap.open_weather("atlas", at), PLANT) for at in places])
    real, layers = _years(None), made.layers
    return (
        np.abs(made.off(real)) <= layers["yield_uncertainty"].values,
        (np.abs(layers["gain"] - real.layers["gain"]) <= layers["gain_uncertainty"]).values[1:],
    )


@cache
def coverage():
    rows = {"Atlas": _on_squares("atlas"), "SSE": _on_squares("nasa")}
    rows["Atlas, real years"] = _on_real_years()
    rows |= {route: _on_years(route) for route in _ROUTES}
    columns = ["Cases", "Yield", "Gain", *(f"Gain, {mount}" for mount in MOUNTS[1:])]
    shares = {name: _shares(within) for name, within in rows.items()}
    table = pd.DataFrame.from_dict(shares, "index", columns=columns)
    return table.rename_axis("Within one standard deviation, %")


def flips():
    rows = {}
    for title, source in {"Atlas": "atlas", "SSE": "nasa"}.items():
        before, *afters = (cases.layers for cases in _cells(source))
        is_clear = before["best_is_clear"].values == 1
        for on, after in zip(("GHI", "GHI and DNI"), afters, strict=True):
            flipped = 100 * (before["best_mount"].values != after["best_mount"].values)
            shares = 100 * is_clear.mean(), flipped[is_clear].mean(), flipped[~is_clear].mean()
            rows[f"{title}, on {on}"] = len(is_clear), *shares
    columns = ["Cells", "Clear, %", "Clear ones that flip, %", "Others that flip, %"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Calibrated")
