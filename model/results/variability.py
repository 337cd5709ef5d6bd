"""How yield varies from year to year, and the P50 and P90 that follow."""

import numpy as np

from ..phrases import counted

LEAST_YEARS = 10  # as SAM asks; with fewer, the spread itself is uncertain by over a quarter
_LEAST_FOR_SPREAD = 3
Z_90 = 1.281552

COVERS = (
    "P90 is the yield that nine single years in ten exceed, from a normal fit to {years} years. It "
    "covers the weather's variation from year to year only: not the errors of the weather data or "
    "of the model, nor degradation or outages."
)


def exceedance(yearly: np.ndarray) -> dict[str, np.ndarray]:
    """`p50`, `p90` and `yield_spread` from whole years' yields on the last axis; NaN if too few."""
    count = np.isfinite(yearly).sum(axis=-1)
    mean = np.nansum(yearly, axis=-1, dtype=float) / count.clip(min=1)
    squares = np.nansum((yearly - mean[..., None]) ** 2, axis=-1)
    deviation = np.sqrt(squares / (count - 1).clip(min=1))
    layers = {
        "p50": (mean, LEAST_YEARS),
        "p90": (mean - Z_90 * deviation, LEAST_YEARS),
        "yield_spread": (100 * deviation / np.where(mean > 0, mean, 1), _LEAST_FOR_SPREAD),
    }
    return {
        name: np.where(count >= least, values, np.nan) for name, (values, least) in layers.items()
    }


def explanation(years: int) -> str:
    """For a record with this many whole years in its best cell."""
    if years >= LEAST_YEARS:
        return COVERS.format(years=years)
    held = f"has {counted(years, 'whole year')}" if years else "has no separate years"
    return f"No P50 or P90: they need {LEAST_YEARS} whole years, and this weather {held}."
