"""Record how far each source of weather, and each route from it to hours, is known to be off.

Each figure is one standard deviation in per cent, taken as the size that 68 % of the errors stay
within. tests/validation/uncertainty.py measures them, and docs/uncertainty.md has their origins.
"""

from typing import NamedTuple

import xarray as xr

from ..weather.schema import intervals, step_of


class Source(NamedTuple):
    """Hold the errors of one source of weather."""

    title: str
    ghi: float  # of the long-term GHI
    beam: float | None  # of its own DNI over its GHI; `None` if that is no better than a route's


class Route(NamedTuple):
    """Hold the errors of one way of making hours."""

    beam: float  # of the yearly DNI that it makes from a true GHI
    level: float  # of every mount's yield, with a true GHI and DNI
    tracking: float  # likewise, of a tracker's yield over a still mount's


SOURCES = {
    "atlas": Source("the built-in atlas", 4.5, None),
    "nasa": Source("NASA's POWER and SSE", 5.1, None),
    "nsrdb": Source("the NSRDB", 3.0, 8.0),
    # Solargis's own validation: 3.0 for GHI at 320 stations, and 6.0 for DNI at 235.
    "solargis": Source("Solargis's data", 3.0, (6.0**2 - 3.0**2) ** 0.5),
    "other": Source("weather files in general", 4.7, 7.5),
}
ROUTES = {
    "hourly": Route(6.4, 0.4, 0.5),
    "daily": Route(5.8, 0.8, 1.1),
    "monthly": Route(4.7, 0.8, 0.8),
    "klein": Route(11.9, 4.8, 5.0),
}
PLANT = 2.0  # of every mount's yield, on true hours
MOUNT = 0.2  # of one mount's yield alone
YEARS = 3.0  # of one year's yield about the long-term mean
# Of the loss to snow, with the weather's own snowfall and with an estimate.
OWN_SNOW, ESTIMATED_SNOW = 25.0, 50.0
SHEDDING = 15.0  # of one mount's loss alone: when the snow slides hangs on single hours

# The per cent by which yield follows one per cent of DNI at the same GHI, and (besides that per
# cent itself) one of GHI when the beam is made from it. Both are times 1 - GHI / POA.
BEAM_EFFECT, CLEARNESS_EFFECT = 0.7, 1.05

_NAMES = {"POWER": "nasa", "(SSE)": "nasa", "NSRDB": "nsrdb", "Solargis": "solargis"}


def source_of(weather: xr.Dataset) -> Source:
    """Return the known errors of the weather's source."""
    if weather.attrs.get("preview"):
        return SOURCES["atlas"]
    name = str(weather.attrs.get("source", ""))
    return SOURCES[next((key for word, key in _NAMES.items() if word in name), "other")]


def route_of(weather: xr.Dataset, method: str | None) -> Route:
    """Return the known errors of making hours of this weather.

    `method` is "synthetic" or "klein" for a year from monthly means.
    """
    if method:
        return ROUTES["klein" if method == "klein" else "monthly"]
    return ROUTES[step_of(*intervals(weather))]
