"""Map PV yield and tracker gain, with shading, for any region on Earth.

The names in `__all__` are the public interface. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model.version import VERSION as __version__

if TYPE_CHECKING:
    from .flows.maps.simulation import simulate
    from .flows.profiles.lazy import profiles
    from .flows.run import run
    from .flows.sites.comparison import site
    from .flows.sites.design import design
    from .flows.study.study import Study
    from .flows.weather.open_weather import open_weather
    from .flows.weather.typical_years import typical_year
    from .model.errors import InputError, RunError
    from .model.money.costs import Costs
    from .model.plant.settings import Plant

__all__ = [
    "Costs",
    "InputError",
    "Plant",
    "RunError",
    "Study",
    "__version__",
    "design",
    "open_weather",
    "profiles",
    "run",
    "simulate",
    "site",
    "typical_year",
]

_HOMES = {
    "Costs": "model.money.costs",
    "InputError": "model.errors",
    "Plant": "model.plant.settings",
    "RunError": "model.errors",
    "Study": "flows.study.study",
    "design": "flows.sites.design",
    "open_weather": "flows.weather.open_weather",
    "profiles": "flows.profiles.lazy",
    "run": "flows.run",
    "simulate": "flows.maps.simulation",
    "site": "flows.sites.comparison",
    "typical_year": "flows.weather.typical_years",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
