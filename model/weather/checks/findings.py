"""List what the quality checks can find, and word the notices for it."""

from enum import IntFlag, auto

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..schema import with_notice


class Finding(IntFlag):
    """Flag a kind of fault that was found in a cell, and repaired or blanked."""

    DARK = auto()
    STUCK_IRRADIANCE = auto()
    SPIKES = auto()
    GHI_DERIVED = auto()
    DNI_DERIVED = auto()
    DHI_DERIVED = auto()
    SPLIT_DERIVED = auto()
    SWAPPED = auto()
    BEAM_IS_HORIZONTAL = auto()
    DULL = auto()
    GHI_DOUBTFUL = auto()
    NO_TEMPERATURE = auto()
    NO_WIND = auto()


# For each, which intervals of one cell it concerns.
Found = dict[Finding, NDArray[np.bool_]]

_MISSING = "{when}, which counts as missing data"
_MISFIT = "dni and dhi do not add up to ghi{when}, so "
_TEXT = {
    Finding.DARK: "irradiance is zero with the sun up" + _MISSING,
    Finding.STUCK_IRRADIANCE: "irradiance is stuck at one value" + _MISSING,
    Finding.DULL: "irradiance stays far below that of any real sky" + _MISSING,
    Finding.GHI_DOUBTFUL: f"ghi falls far below a sound dni and dhi{_MISSING}. "
    "Without ghi, those two would be used",
    Finding.NO_TEMPERATURE: f"temperature is lacking or stuck{_MISSING}. "
    "Without temp_air, the atlas's would be used",
    Finding.NO_WIND: "wind is lacking or stuck{when}, so the mean of the other times stands in",
    Finding.SPIKES: "irradiance is higher than the sun can give" + _MISSING,
    Finding.GHI_DERIVED: "ghi is dark or stuck while dni and dhi are not{when}, so it is made from "
    "them",
    Finding.DNI_DERIVED: _MISFIT + "dni is made from ghi and dhi",
    Finding.DHI_DERIVED: _MISFIT + "dhi is made from ghi and dni",
    Finding.SPLIT_DERIVED: _MISFIT + "both are made from ghi",
    Finding.SWAPPED: "dni and dhi add up to ghi only when swapped{when}, so they are read so",
    Finding.BEAM_IS_HORIZONTAL: "the direct irradiance is on the horizontal, not normal to the "
    "sun, so dni is made from it",
}


def _when(starts: np.ndarray, flags: NDArray[np.bool_], is_typical: bool) -> str:
    """Return a phrase such as " on 21 days from 3 June to 23 June", or "" for the whole record."""
    if flags.all():
        return ""
    is_monthly = np.diff(starts[:2]) > np.timedelta64(1, "D")
    dates = np.unique(starts[flags].astype("M8[D]")).tolist()
    year = "" if is_typical else " %Y"
    first, last = (
        f"{day:%B{year}}" if is_monthly else f"{day.day} {day:%B{year}}"
        for day in (dates[0], dates[-1])
    )
    word, unit = ("in", "months") if is_monthly else ("on", "days")
    return f" {word} " + (
        first if first == last else f"{len(dates):,} {unit} from {first} to {last}"
    )


def with_findings(weather: xr.Dataset, found: Found, local_starts: np.ndarray) -> xr.Dataset:
    """Add a notice with dates for each finding at one site."""
    for kind, flags in found.items():
        when = _when(local_starts, flags, bool(weather.attrs.get("typical_year")))
        weather = with_notice(weather, f"In this weather, {_TEXT[kind].format(when=when)}.")
    return weather


def count_findings(flags: NDArray[np.integer]) -> list[int]:
    """Return the number of cells with each `Finding`.

    A cell that was not checked has the flags -1.
    """
    return [int(((flags > 0) & (flags & kind > 0)).sum()) for kind in Finding]


def with_finding_counts(result: xr.Dataset, counts: np.ndarray, cells: int) -> xr.Dataset:
    """Add a notice for each finding, with the number of cells that have it."""
    for kind, count in zip(Finding, counts.tolist(), strict=True):
        if count:
            text = _TEXT[kind].format(when=" at times")
            result = with_notice(result, f"In {count:,} of {cells:,} cells, {text}.")
    return result
