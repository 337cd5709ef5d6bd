"""The cold, heat and wind that equipment must stand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..hours.hourly import Hours
from ..plant.equipment import Module
from .settings import Extremes

# The 50-year gust, in m/s, of ASCE 7's map for the United States away from hurricanes and the
# Pacific coast (Simiu and Filliben 1999, J. Struct. Eng., 1077-1080). Mean winds say nothing of
# storms, so this stands in until the user gives the site's own.
GUST_FLOOR = 40
# Assumed to be under any building code's gust, so a lower one is more likely a mean wind.
_LEAST_GUST = 25


def temperature_limits(months: np.ndarray) -> tuple[float, float]:
    """The coldest and the hottest hour to design for, from twelve monthly means, all in C.

    The margins are an envelope of the real years and the 50-year extremes in docs/validation.md.
    Cold snaps are deeper where the seasons are wider; the hottest deserts have steady summers.
    """
    coldest, warmest = float(months.min()), float(months.max())
    cold_margin = min(20 + (warmest - coldest) / 3, 32)
    heat_margin = min(max(50 - warmest, 15), 20)
    return coldest - cold_margin, warmest + heat_margin


def doubts(given: Extremes, hours: Hours) -> Iterator[str]:
    """Given extremes that are too mild to be the site's."""
    for name, used in _too_mild(given, hours).items():
        value = getattr(given, name)
        if used != value:
            yield (
                f"extremes.{name} is {value:g}, but the weather reaches {used:g}, so that is used. "
                "Rare extremes are harsher still: correct it, or leave it out."
            )
        else:
            yield (
                f"extremes.gust is {value:g} m/s, too low for a storm, so it passes no tracker. "
                "Give the building code's gust over 3 seconds."
            )


def _too_mild(given: Extremes, hours: Hours) -> dict[str, float]:
    """For each such extreme, the harsher of it and the weather's own."""
    found = {}
    for name, reached in _reached(hours).items():
        if (value := getattr(given, name)) is not None:
            used = (min if name == "coldest" else max)(value, round(float(reached), 1))
            if used != value or (name == "gust" and value < _LEAST_GUST):
                found[name] = used
    return found


def _reached(hours: Hours) -> dict[str, float]:
    air, wind = hours.values["temp_air"][0], hours.values["wind_speed"][0]
    return {"coldest": np.nanmin(air), "hottest": np.nanmax(air), "gust": np.nanmax(wind)}


@dataclass(frozen=True)
class Climate:
    coldest: float  # air, C
    hottest: float
    gust: float  # m/s at 10 m
    estimated: tuple[str, ...]

    @classmethod
    def of(cls, given: Extremes, hours: Hours) -> "Climate":
        """A record of a few years misses the rare extremes, so the margins apply to it too."""
        cold, heat = temperature_limits(hours.month_means("temp_air")[0])
        reached = _reached(hours)
        guesses = {
            "coldest": math.floor(min(cold, reached["coldest"])),
            "hottest": math.ceil(max(heat, reached["hottest"])),
            "gust": math.ceil(max(GUST_FLOOR, reached["gust"])),
        }
        known = given.model_dump(exclude_none=True)
        values = {name: float(value) for name, value in guesses.items()} | known
        if values["coldest"] >= values["hottest"]:
            raise InputError("extremes.coldest must be below extremes.hottest.")
        # What replaces a given extreme is no better known than an estimate.
        harsher = _too_mild(given, hours)
        estimated = tuple(name for name in guesses if name not in known or name in harsher)
        return cls(**values | harsher, estimated=estimated)

    def voltages(self, module: Module) -> tuple[float, float]:
        """A module's open-circuit voltage in the cold, and its working voltage in the heat."""
        if not (module.v_oc and module.v_mp and module.i_mp):
            raise InputError(
                f"plant.module {module.name} needs v_oc, v_mp and i_mp for its strings. Give them "
                "from its data sheet."
            )
        return (
            module.v_oc * (1 + module.beta_voc / 100 * (self.coldest - 25)),
            working_voltage(module, self.hottest),
        )

    def mild_voltage(self, module: Module) -> float:
        """A module's working voltage on a mild day."""
        return max(self.voltages(module)[1], working_voltage(module, 20, 800))


def working_voltage(module: Module, air: float, irradiance: float = 1000) -> float:
    """At maximum power, in air at `air` C and under `irradiance` W m-2."""
    assert module.v_mp
    cells = air + (module.noct - 20) * irradiance / 800
    # It falls as power does, less what the current gains.
    slope = module.temperature_coefficient - module.alpha_sc
    return module.v_mp * (1 + slope / 100 * (cells - 25))
