"""Hold a block of weather as plain arrays on (cell, time), and screen it for impossible values."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..kernel.jit import Floats
from .array_passes import cell_rows, extents
from .clock import Times
from .schema import CARRIED, IRRADIANCE, VARIABLES, WIND_HEIGHT, intervals

_ROUGHNESS = 0.03  # m, open country

# Nowhere on Earth is the year's brightest month, day or hour darker than this (W m-2), while
# numbers in kW m-2, or in kWh or MJ a day, always are.
_DARKEST_PEAK = 40.0

# Arrays whose first axis is the cell.
BlockResult = dict[str, NDArray[np.generic]]


class Fault(IntEnum):
    """Name the reason why a cell has no result."""

    NONE = 0
    NO_DATA = 1
    GAPS = 2
    OUT_OF_RANGE = 3
    TOO_BRIGHT = 4
    TOO_DARK = 5


FAULT_TEXT = {
    Fault.NO_DATA: "the weather has no data there. Choose another place or another --weather",
    Fault.GAPS: "the weather leaves a calendar month uncovered, or has a gap too long to fill. "
    "A yield needs every month, in at least one year",
    Fault.OUT_OF_RANGE: "many values lie outside what weather can be. Check the units: "
    "irradiance in W/m2, temperature in C, wind in m/s, albedo from 0 to 1",
    Fault.TOO_BRIGHT: "there is more irradiation than reaches the top of the atmosphere. "
    "Check the units and the sign of the latitude",
    Fault.TOO_DARK: f"irradiance never reaches {_DARKEST_PEAK:g} W/m2. Check the units",
}


@dataclass(frozen=True)
class Series:
    """Hold the weather of some cells, with each variable on (cell, time)."""

    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    starts: Times
    ends: Times
    values: dict[str, Floats]  # in the schema's units, with wind at `WIND_HEIGHT`
    fault: NDArray[np.int8]
    whole: frozenset[str] = frozenset()  # the variables that came with no gap
    cells: NDArray[np.int64] | None = None  # each one's place in the flattened grid, if known

    def select(self, cells: NDArray[np.bool_]) -> "Series":
        """Return the series of the flagged cells."""
        values = {name: data[cells] for name, data in self.values.items()}
        lat, lon, fault = self.lat[cells], self.lon[cells], self.fault[cells]
        numbers = None if self.cells is None else self.cells[cells]
        return replace(self, lat=lat, lon=lon, values=values, fault=fault, cells=numbers)

    def with_fault(self, cells: NDArray[np.bool_] | np.bool_, fault: Fault) -> "Series":
        """Return the series with this fault in the flagged cells, unless they have one already."""
        if not cells.any():
            return self
        marked = np.where(cells & (self.fault == Fault.NONE), fault, self.fault)
        return replace(self, fault=marked.astype(np.int8))


def wind_at_standard_height(height: float) -> float:
    """Return the logarithmic profile's factor from wind at `height` (m) to wind at
    `WIND_HEIGHT`.
    """
    return float(np.log(WIND_HEIGHT / _ROUGHNESS) / np.log(height / _ROUGHNESS))


def series_of(block: xr.Dataset, chosen: NDArray[np.bool_]) -> Series:
    """Return the screened series of the cells of loaded weather that `chosen` flags on
    (lat, lon).
    """
    values = {name: cell_rows(block[name].values, chosen) for name in VARIABLES if name in block}
    lat, lon = places_of(block)
    return screened(lat[chosen], lon[chosen], intervals(block), values, wind_height_of(block))


def places_of(weather: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's latitude and longitude on (lat, lon), as the solar position needs them.

    To the sun, a `time_offset` of an hour is the same as 15 degrees further east.
    """
    lat, lon = np.meshgrid(weather["lat"].values, weather["lon"].values, indexing="ij")
    if "time_offset" in weather:
        lon = lon + 15 * np.nan_to_num(weather["time_offset"].values.reshape(lon.shape))
    return lat, lon


def wind_height_of(weather: xr.Dataset) -> float:
    """Return the height of the weather's wind speed, in m."""
    return float(weather["wind_speed"].attrs["height"] if "wind_speed" in weather else WIND_HEIGHT)


def screened(
    lat: np.ndarray,
    lon: np.ndarray,
    times: tuple[Times, Times],
    values: dict[str, Floats],
    wind_height: float,
    known_extents: dict[str, Floats] | None = None,
) -> Series:
    """Return a series in which impossible values are missing and wind is at the standard height.

    Snow depth becomes the mean over all the ground. The given arrays are not changed.
    """
    values, peaks, whole, suspect = dict(values), {}, set(), np.zeros(len(lat), bool)
    for name, data in values.items():
        ends, variable = (known_extents or {}).get(name), VARIABLES[name]
        low, peaks[name] = extents(data) if ends is None else ends
        least = variable.low if variable.units == "degC" else max(variable.low, 0)
        if (low >= least).all() and (peaks[name] <= variable.high).all():
            whole.add(name)
        else:
            values[name] = data = data.copy()
            suspect |= screen(data, name)
            peaks[name] = np.fmax.reduce(data, axis=1)
    if (share := values.pop("snow_share", None)) is not None and "snow_depth" in values:
        values["snow_depth"] = values["snow_depth"] * np.fmin(share, 1)  # unknown counts as all
    if "wind_speed" in values and wind_height != WIND_HEIGHT:
        values["wind_speed"] = values["wind_speed"] * wind_at_standard_height(wind_height)
    fault = np.where(suspect, int(Fault.OUT_OF_RANGE), 0).astype(np.int8)
    series = Series(lat, lon, *times, values, fault, frozenset(whole))

    peak = next((peaks[name] for name in IRRADIANCE if name in values), None)
    if peak is None:
        return series
    series = series.with_fault(np.isnan(peak), Fault.NO_DATA)
    if series.ends[-1] - series.starts[0] >= np.timedelta64(360, "D"):
        series = series.with_fault((peak > 0) & (peak < _DARKEST_PEAK), Fault.TOO_DARK)
    return series


def screen(data: Floats, name: str) -> NDArray[np.bool_]:
    """Blank fill values and spikes on (cell, time) in place, and flag the cells that have many."""
    variable = VARIABLES[name]
    suspect = np.zeros(len(data), bool)
    if np.fmax.reduce(data, axis=None, initial=variable.low) > variable.high:
        high = data > variable.high
        # Runs of nines are fill values, not a sign of wrong units.
        nines = np.isin(data, np.array([99, 99.9, 999, 999.9, 9999, 99999], np.float32)) | (
            data > 1e19
        )
        suspect = ((high & ~nines).mean(axis=1) > 0.1) & (name not in CARRIED)
        data[high] = np.nan
    lowest = np.fmin.reduce(data, axis=None, initial=variable.high)
    if lowest < variable.low:
        data[data < variable.low] = np.nan
    if lowest < 0 and variable.units != "degC":
        np.maximum(data, 0, out=data)  # a sensor's offset at night
    return suspect
