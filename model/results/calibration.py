"""Add the layers and notices that say how a result was calibrated."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..errors import InputError
from ..hours.calibration import Calibrated, Reference
from ..phrases import span_text
from ..weather.schema import with_notice
from ..weather.series import BlockResult
from .layers import with_layers
from .statistics import land_weights

_POSSIBLE = (0.5, 2.0)  # for the middle cell's factor
_USUAL = (0.75, 1.3)
_FEW = 0.05  # the share of the calibrated land whose odd factors are put down to mountains

Cells = NDArray[np.bool_]


def with_calibration(potential: xr.Dataset, grid: BlockResult, reference: Reference) -> xr.Dataset:
    """Add the calibration's layers and notices, or raise if the reference cannot be of
    this place.
    """
    has_result = potential["ghi"].notnull().values
    state = np.where(has_result, grid["calibrated"], np.nan).astype(np.float32)
    asked, is_done = grid["calibration_factor"].astype(np.float32), state > Calibrated.NONE
    if np.isfinite(asked).any():
        middle = float(np.nanmedian(asked))
        if not _POSSIBLE[0] <= middle <= _POSSIBLE[1] or not is_done.any():
            raise InputError(
                f"The GHI of {reference.title} is {middle:.2f} times the weather's, which cannot "
                "be right. Check that it is long-term GHI in kWh/m2, and the weather's units."
            )
    factor = np.where(is_done, asked, np.where(has_result, 1, np.nan))
    potential = with_layers(potential, ("lat", "lon"), calibrated=state, calibration_factor=factor)
    potential.variables["calibrated"].attrs.update(
        flag_values=np.array(list(Calibrated), np.float32),
        flag_meanings=" ".join(kind.name.lower() for kind in Calibrated),
    )
    if is_done.any():
        potential = potential.assign_attrs(calibration=reference.title)
    land = land_weights(potential).values if "region_area" in potential.coords else 1.0 * has_result
    texts = [*_notices(land, state, asked, reference)]
    if "slope" in grid and reference.is_shaded is not None and is_done.any():
        texts.append(
            f"Pixels as fine as those of {reference.title} are taken to hold the terrain's shade. "
            "It is taken out of them, so that it counts once, and ghi and dni are the open sky's."
        )
    return reduce(with_notice, (*reference.notices, *texts), potential)


def _notices(
    land: np.ndarray, state: np.ndarray, asked: np.ndarray, reference: Reference
) -> Iterator[str]:
    """Yield what was calibrated where, and where the reference was missing or doubtful."""

    def where(cells: Cells) -> str:
        if land.size == 1:
            return "here"
        return f"on {100 * land[cells].sum() / land.sum():.3g} % of the land"

    on_land = land > 0
    is_done, is_left = on_land & (state > Calibrated.NONE), on_land & (state == Calibrated.NONE)
    if is_done.any():
        span = span_text(asked[is_done], ".2f")
        has_dni = is_done & (state == Calibrated.GHI_AND_DNI)
        beam = f"DNI is calibrated {where(has_dni)}" if has_dni.any() else "DNI follows from it"
        yield f"GHI is calibrated {where(is_done)}, by a factor of {span}; {beam}."
    if (cells := is_left & np.isnan(asked)).any():
        yield f"Not calibrated {where(cells)}, for lack of a value in {reference.title}."
    if (cells := is_left & np.isfinite(asked)).any():
        yield f"Not calibrated {where(cells)}, since the GHI given is too far from the weather's."
    if (cells := is_done & np.isfinite(reference.dni) & (state == Calibrated.GHI)).any():
        yield f"The DNI given is not met {where(cells)}, since it does not fit the GHI. Check both."
    cells = is_done & ((asked < _USUAL[0]) | (asked > _USUAL[1]))
    if land[cells].sum() > _FEW * land[is_done].sum():
        yield (
            f"The factor is under {_USUAL[0]:g} or over {_USUAL[1]:g} {where(cells)}, which is "
            "rare outside mountains. Check that the values given are long-term GHI."
        )
