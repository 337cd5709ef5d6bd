"""The cells that have no result, or whose weather was mended, told to the user."""

import calendar

import numpy as np
import xarray as xr

from ..errors import InputError
from ..weather.checks.findings import count_findings, with_finding_counts
from ..weather.clock import DAY, Clock
from ..weather.schema import intervals, is_typical, notices, with_notice
from ..weather.series import FAULT_TEXT, BlockResult, Fault


def tally(frame: xr.Dataset, grid: BlockResult) -> np.ndarray:
    """How many cells have each `Fault`, lack each month, and have each `Finding`. Tallies add up.

    A box's sea counts only where it has a result."""
    fault = np.asarray(grid["fault"], int)
    is_land = frame["region_area"].values > 0 if "region_area" in frame.coords else fault >= 0
    counted = is_land | (fault == Fault.NONE)
    lacking = np.asarray(grid.get("months_lacking", 0 * fault), int)[
        counted & (fault == Fault.GAPS)
    ]
    months = [np.count_nonzero(lacking >> month & 1) for month in range(12)]
    findings = count_findings(np.asarray(grid.get("findings", 0 * fault), int)[counted])
    return np.r_[np.bincount(fault[counted], minlength=len(Fault)), months, findings]


def _gap_cause(weather: xr.Dataset, lacking: np.ndarray) -> str:
    starts, ends = intervals(weather)
    if (days := (ends[-1] - starts[0]) / DAY) < 355:
        pattern = "%d %B" if is_typical(weather) else "%Y-%m-%d"
        first, last = (format(time.item(), pattern) for time in (starts[0], starts[-1]))
        span = f"{days:.0f} days" if days >= 1.5 else "a day or less"
        return f"the weather covers only {span}, from {first} to {last}. A yield needs every month"
    names = [calendar.month_name[number + 1] for number in np.flatnonzero(lacking).tolist()]
    which = "every month" if len(names) == 12 else ", ".join(names)
    return f"{FAULT_TEXT[Fault.GAPS]}. Lacking: {which}" if names else FAULT_TEXT[Fault.GAPS]


def refuse_short_record(clock: Clock, weather: xr.Dataset) -> None:
    """For a caller that simulates later: raises if the clock alone lacks a calendar month."""
    if (lacking := ~np.isin(np.arange(12), clock.period_month)).any():
        raise InputError(f"There is no result, because {_gap_cause(weather, lacking)}.")


def report_faults(result: xr.Dataset, counts: np.ndarray, weather: xr.Dataset) -> xr.Dataset:
    """From a `tally`. Raises if no cell has a result."""
    faults, lacking, findings = np.split(counts, [len(Fault), len(Fault) + 12])
    result = with_finding_counts(result, findings, int(faults.sum()))
    causes = {kind: text for kind, text in FAULT_TEXT.items() if faults[kind]}
    if Fault.GAPS in causes:
        causes[Fault.GAPS] = _gap_cause(weather, lacking)
    if not faults[Fault.NONE]:
        # Sea around a faulty file must not hide the fault.
        worst = max(causes.keys() - {Fault.NO_DATA}, key=faults.__getitem__, default=Fault.NO_DATA)
        told = [text for text in notices(result) if "counts as missing" in text]
        raise InputError(
            " ".join([f"There is no result, because {(FAULT_TEXT | causes)[worst]}.", *told])
        )
    for kind, text in causes.items():
        cells = f"{faults[kind]:,} of {faults.sum():,} cells"
        result = with_notice(result, f"{cells} have no result, because {text}.")
    return result
