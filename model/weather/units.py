"""Convert units, as people and data producers spell them, to the schema's."""

import re
import unicodedata
from functools import lru_cache

from ..errors import InputError

# Each table gives the factor to the schema's unit, for spellings reduced by `_plain`.
_POWER = {"w": 1.0, "kw": 1e3, "watt": 1.0, "watts": 1.0}
_JOULES = {
    "j": 1.0, "kj": 1e3, "mj": 1e6, "ws": 1.0, "wh": 3600.0, "whr": 3600.0,
    "kwh": 3.6e6, "kwhr": 3.6e6, "j/cm": 1e4, "cal/cm": 41868.0, "kcal/cm": 41868e3,
}  # fmt: skip
_SECONDS = {"day": 86400.0, "d": 86400.0, "hour": 3600.0, "hr": 3600.0, "h": 3600.0}
# Words of other languages, and units that are spelt out.
_TRANSLATIONS = {
    r"\b(?:per|pro|par|por|al|im|в|за)\s": "",
    "â": "",  # the stray letter before ² or ° in UTF-8 that was read as Latin-1
    r"met(?:er|re)s?": "m", r"sec(?:ond)?s?": "s", "miles?/hour": "mph", "celcius": "c",
    "inch(?:es)?": "in",
    r"\b(?:tag|d[ií]a|jour|сут\w*|день)\b|(?<=2[/.])j$": "day",
    r"\b(?:monat|mes|mois|мес\w*)\b": "month", r"grad(?:os)?|град\w*": "",
    r"балл\w*": "tenths", "achtel": "okta", "prozent": "%", "кал": "cal", "вт": "w", "дж": "j",
    "час|ч": "h", "см": "cm", "/с": "/s", "с": "c", "к": "k", "м": "m",  # noqa: RUF001
}  # fmt: skip
_SPEED = {
    "ms": 1.0, "ms1": 1.0, "mps": 1.0, "kmh": 1 / 3.6, "kmh1": 1 / 3.6, "kph": 1 / 3.6,
    "mph": 0.44704, "kn": 1852 / 3600, "kt": 1852 / 3600, "knot": 1852 / 3600,
    "knots": 1852 / 3600,
}  # fmt: skip
_LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_WATER = {
    f"{amount}{period}{power}": 86400 / seconds
    for amount in ("mm", "kgm2")
    for period, seconds in (_SECONDS | {"s": 1.0}).items()
    for power in ("", "1")
}
_SHARE = {
    "1": 1.0, "": 1.0, "01": 1.0, "fraction": 1.0, "dimensionless": 1.0, "unitless": 1.0,
    "na": 1.0, "%": 0.01, "percent": 0.01, "tenths": 0.1, "okta": 0.125, "oktas": 0.125,
}  # fmt: skip
_PRESSURE = {
    "pa": 1.0, "hpa": 100.0, "mb": 100.0, "mbar": 100.0, "millibar": 100.0, "millibars": 100.0,
    "kpa": 1e3, "mmhg": 133.322, "inhg": 3386.39, "гпа": 100.0, "mmртcт": 133.322,  # noqa: RUF001
}  # fmt: skip
_FACTORS = {
    "m s-1": _SPEED, "m": _LENGTH, "mm day-1": _WATER, "1": _SHARE, "Pa": _PRESSURE,
    "degree": {"": 1.0},
}  # fmt: skip
_TEMPERATURE = {
    "c": (1.0, 0.0), "celsius": (1.0, 0.0), "k": (1.0, -273.15), "kelvin": (1.0, -273.15),
    "f": (5 / 9, -160 / 9), "fahrenheit": (5 / 9, -160 / 9),
}  # fmt: skip
_EXAMPLES = {
    "W m-2": "W/m2, Wh/m2, kWh/m2/day or MJ/m2/day",
    "degC": "C, K or F",
    "m s-1": "m/s, km/h, mph or knots",
    "m": "m, cm or mm",
    "mm day-1": "mm/day or mm/h",
    "1": "1 or %",
    "Pa": "Pa, hPa, kPa or mmHg",
    "degree": "degrees",
}


@lru_cache(maxsize=1024)
def _plain(unit: str) -> str:
    """Reduce a unit to lower-case English letters and digits, as the tables here spell it."""
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).lower()
    for words, english in _TRANSLATIONS.items():
        text = re.sub(words, english, text)
    return re.sub(r"[\s\-−^*/._·⋅()\[\]°×]|degrees?|deg", "", text)


def irradiance_parts(unit: str) -> tuple[str, str] | None:
    """Split an irradiance unit into amount and period: `kWh/m2/day` gives ("kwh", "day")."""
    amount = _plain(unit).replace("cm2", "/cm").replace("m2", "")
    if amount in _JOULES or amount in _POWER:
        return amount, ""
    for period in (*_SECONDS, "month", "mo"):
        for suffix in (period, period + "1"):
            if amount.endswith(suffix) and amount[: -len(suffix)] in _JOULES:
                return amount[: -len(suffix)], period
    return None


def period_of(unit: str) -> str:
    """Return the period that an irradiance unit names, or ""."""
    return (irradiance_parts(unit) or ("", ""))[1]


def is_unit(unit: str, target: str) -> bool:
    """Return whether the text is a unit that can be converted to `target`."""
    try:
        conversion(unit, target, "")
    except InputError:
        return False
    return bool(unit)


def is_total(unit: str) -> bool:
    """Return whether an irradiance unit is a sum over the row's own interval."""
    parts = irradiance_parts(unit)
    return parts is not None and parts[0] in _JOULES and parts[1] not in _SECONDS


def conversion(unit: str, target: str, what: str) -> tuple[float, float]:
    """Return the scale and offset from `unit` to the schema's `target`.

    A total (see `is_total`) becomes joules, and is left for the caller to divide by seconds.
    """
    plain = _plain(unit)
    if target == "W m-2" and (parts := irradiance_parts(unit)):
        amount, period = parts
        return _POWER.get(amount) or _JOULES[amount] / _SECONDS.get(period, 1.0), 0.0
    if target == "degC" and plain in _TEMPERATURE:
        return _TEMPERATURE[plain]
    if plain in (factors := _FACTORS.get(target, {})):
        return factors[plain], 0.0
    raise InputError(f"The unit {unit!r} of {what} is not known. Use {_EXAMPLES[target]}.")
