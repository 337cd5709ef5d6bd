"""Maps of PV yield and tracker gain, with shading, for any region on Earth.

The names in `__all__` are the public interface. They load on first use, so that the command
line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .model.version import VERSION as __version__

if TYPE_CHECKING:
    from .flows.design import design
    from .flows.engine import simulate
    from .flows.opening import open_weather
    from .flows.run import run
    from .flows.study import Study
    from .flows.typical import typical_year
    from .model.economics import Costs
    from .model.errors import InputError, RunError
    from .model.plant import Plant

__all__ = [
    "Costs",
    "InputError",
    "Plant",
    "RunError",
    "Study",
    "__version__",
    "design",
    "open_weather",
    "run",
    "simulate",
    "typical_year",
]

_HOMES = {
    "Costs": "model.economics",
    "InputError": "model.errors",
    "Plant": "model.plant",
    "RunError": "model.errors",
    "Study": "flows.study",
    "design": "flows.design",
    "open_weather": "flows.opening",
    "run": "flows.run",
    "simulate": "flows.engine",
    "typical_year": "flows.typical",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
