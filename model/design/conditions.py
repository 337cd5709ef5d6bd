"""Find the cold, heat and wind that equipment must stand, and a module's I-V curves."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..hours.hourly import Hours
from ..plant.coefficients import diode_parameters
from ..plant.equipment import Module
from .settings import Extremes

# The 50-year gust, in m/s, of ASCE 7's map for the United States away from hurricanes and the
# Pacific coast (Simiu and Filliben 1999, J. Struct. Eng., 1077-1080). Mean winds say nothing of
# storms, so this stands in until the user gives the site's own.
GUST_FLOOR = 40
# Assumed to be under any building code's gust, so a lower one is more likely a mean wind.
_MIN_GUST = 25


def temperature_limits(months: np.ndarray) -> tuple[float, float]:
    """Return the coldest and the hottest hour to design for, from twelve monthly means, all in C.

    The margins are an envelope of the real years and the 50-year extremes in docs/validation.md.
    Cold snaps are deeper where the seasons are wider; the hottest deserts have steady summers.
    """
    coldest, warmest = float(months.min()), float(months.max())
    cold_margin = min(20 + (warmest - coldest) / 3, 32)
    heat_margin = min(max(50 - warmest, 15), 20)
    return coldest - cold_margin, warmest + heat_margin


def extreme_warnings(given: Extremes, hours: Hours) -> Iterator[str]:
    """Yield a warning for each given extreme that is too mild to be the site's."""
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
    """Return the given extremes that are too mild, each as the harsher of it and the
    weather's own.
    """
    found = {}
    for name, reached in _reached(hours).items():
        if (value := getattr(given, name)) is not None:
            used = (min if name == "coldest" else max)(value, round(float(reached), 1))
            if used != value or (name == "gust" and value < _MIN_GUST):
                found[name] = used
    return found


def _reached(hours: Hours) -> dict[str, float]:
    """Return the extremes of temperature and wind that the weather itself reaches."""
    temp_air, wind = hours.values["temp_air"][0], hours.values["wind_speed"][0]
    return {"coldest": np.nanmin(temp_air), "hottest": np.nanmax(temp_air), "gust": np.nanmax(wind)}


@dataclass(frozen=True)
class DesignConditions:
    """Hold the extremes of temperature and wind that a design is checked against."""

    coldest: float  # air, C
    hottest: float
    gust: float  # m/s at 10 m
    estimated: tuple[str, ...]

    @classmethod
    def of(cls, given: Extremes, hours: Hours) -> "DesignConditions":
        """Return the given extremes, with estimates for the others.

        A record of a few years misses the rare extremes, so the margins apply to it too.
        """
        cold, hot = temperature_limits(hours.month_means("temp_air")[0])
        reached = _reached(hours)
        guesses = {
            "coldest": math.floor(min(cold, reached["coldest"])),
            "hottest": math.ceil(max(hot, reached["hottest"])),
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
        """Return a module's open-circuit voltage in the cold, and its MPP voltage in the heat."""
        if not (module.v_oc and module.v_mp and module.i_mp):
            raise InputError(
                f"plant.module {module.name} needs v_oc, v_mp and i_mp for its strings. Give them "
                "from its data sheet."
            )
        return (
            module.v_oc * (1 + module.beta_voc / 100 * (self.coldest - 25)),
            mpp_voltage(module, self.hottest),
        )

    def mild_voltage(self, module: Module) -> float:
        """Return a module's MPP voltage on a mild day: 20 C and 800 W m-2."""
        return max(self.voltages(module)[1], mpp_voltage(module, 20, 800))


def mpp_voltage(module: Module, temp_air: float, irradiance: float = 1000) -> float:
    """Return a module's voltage at maximum power, at an air temperature (C) and an irradiance (W
    m-2).
    """
    assert module.v_mp
    cells = temp_air + (module.noct - 20) * irradiance / 800
    # It falls as power does, less what the current gains.
    slope = module.temperature_coefficient - module.alpha_sc
    return module.v_mp * (1 + slope / 100 * (cells - 25))


CONDITIONS = ((1000, 25), (800, 25), (600, 25), (400, 25), (200, 25), (1000, -25), (1000, 0),
              (1000, 50), (1000, 75))  # fmt: skip

_USUAL_CURRENT_RATIO = 0.94  # i_mp over i_sc
_POINTS = 60


def module_curves(module: Module) -> tuple[list[dict[str, Any]], list[str]]:
    """Return a module's single-diode I-V curve for each of `CONDITIONS`, and any warnings."""
    from pvlib import pvsystem

    if not (module.v_oc and module.v_mp and module.i_mp):
        return [], []
    notes = []
    if abs(module.v_mp * module.i_mp / module.power - 1) > 0.03:
        notes.append(
            f"The module's v_mp times i_mp is {module.v_mp * module.i_mp:.0f} W, and its rating "
            f"{module.power:g} W. Check its data sheet."
        )
    if not module.i_sc:
        module = module.model_copy(update={"i_sc": module.i_mp / _USUAL_CURRENT_RATIO})
    irradiances, temperatures = np.array(CONDITIONS, float).T
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        diode = np.broadcast_arrays(*diode_parameters(module, irradiances, temperatures))
        points = {name: np.asarray(v) for name, v in pvsystem.singlediode(*diode).items()}
        # Closer together at the knee.
        voltage = points["v_oc"][:, None] * np.sqrt(np.linspace(0, 1, _POINTS))
        current = pvsystem.i_from_v(voltage, *(values[:, None] for values in diode)).clip(0)
    return [
        {"irradiance": irradiance, "temperature": temperature}
        | {name: points[name][n] for name in ("p_mp", "v_oc", "i_sc", "v_mp", "i_mp")}
        | {"voltage": voltage[n], "current": current[n]}
        for n, (irradiance, temperature) in enumerate(CONDITIONS)
    ], notes
