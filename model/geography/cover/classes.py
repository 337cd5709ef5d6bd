"""The classes of land cover, and how much of each counts as suitable."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from ...errors import InputError
from ...settings import Settings, number


def _share(default: float, land: str) -> Any:
    return number(default, 0, 100, f"This per cent of {land} counts as suitable.")


def shares_in(text: str) -> dict[str, str]:
    """From `cropland=20, savanna=50`."""
    pairs = re.findall(r"([^\W\d]+)\s*[=:]\s*([^\s,;%]+)", text.lower())
    rest = re.sub(r"[^\W\d]+\s*[=:]\s*[^\s,;%]+|[\s,;%]", "", text)
    if rest or not pairs or len(dict(pairs)) < len(pairs):
        raise InputError(
            f"{text!r} does not give each class's suitable per cent once. Write, with decimal "
            f"points, such as cropland=20,savanna=2.5. The classes are {', '.join(CLASSES)}."
        )
    return dict(pairs)


class Suitable(Settings):
    """The per cent of each class of land cover on which a plant could stand."""

    bare: float = _share(100, "bare ground")
    grass: float = _share(100, "grassland")
    shrub: float = _share(100, "shrubland")
    cropland: float = _share(10, "cropland")
    savanna: float = _share(0, "land with scattered trees")
    forest: float = _share(0, "forest")
    wetland: float = _share(0, "wetland")
    town: float = _share(0, "built-up land")
    ice: float = _share(0, "lasting snow and ice")
    water: float = _share(0, "water")

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, values: Any) -> Any:
        return shares_in(values) if isinstance(values, str) else values

    @property
    def weights(self) -> NDArray[np.float64]:
        """From 0 to 1, in the order of `CLASSES`."""
        return np.array([getattr(self, name) / 100 for name in CLASSES])


CLASSES = tuple(Suitable.model_fields)  # arrays hold a class as its place in this
WATER = CLASSES.index("water")
UNKNOWN = len(CLASSES)
