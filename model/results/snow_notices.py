"""What the user is told of snow that the weather did not give."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ..hours.snow.events import Origin

_SLIGHT = 0.05  # per cent: a smaller loss shows as 0.0


def snow_notices(result: xr.Dataset, origin: np.ndarray, method: str | None) -> Iterator[str]:
    """`origin` is each cell's `Origin`, on (lat, lon)."""
    loss = result["snow_loss"].max("mount").transpose("lat", "lon").values
    if (loss[origin == Origin.CLIMATE] >= _SLIGHT).any():
        yield (
            "Snowfall on the modules is estimated from temperature and precipitation, since the "
            "weather does not show it. The modules are never swept; --no-snow leaves the snow out."
        )
    if (origin == Origin.LEFT_OUT).any():
        why = (
            ": Klein's average days cannot hold it"
            if method == "klein"
            else " where precipitation is unknown, as at sea and in Antarctica"
        )
        yield f"Snow on the modules is left out{why}."
