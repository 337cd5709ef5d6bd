"""Name the typical-year methods, and choose the one that suits a time step."""

from ...errors import InputError, did_you_mean
from ...weather.schema import Step

SELECTING = ("sandia", "iso")
METHODS = (*SELECTING, "synthetic", "klein")
METHOD_TITLES = {
    "sandia": "typical year (Sandia/TMY3 method)",
    "iso": "typical year (ISO 15927-4)",
    "synthetic": "synthetic year from monthly means",
    "klein": "Klein's average days",
}
_ALIASES = {"tmy3": "sandia", "iso15927": "iso", "iso15927-4": "iso", "iso-15927-4": "iso"}


def method_name(text: object) -> str | None:
    """Return a method's standard name from any of its spellings, or `None` for `None`."""
    if text is None:
        return None
    name = str(text).strip().lower()
    if (name := _ALIASES.get(name, name)) not in METHODS:
        hint = did_you_mean(name, METHODS)
        raise InputError(f"{text!r} is not a method.{hint} The methods are {', '.join(METHODS)}.")
    return name


def method_for(step: Step, method: str | None) -> str:
    """Return the given method if it suits weather of this step, or the default if none is given."""
    if method in SELECTING and step == "monthly":
        raise InputError(
            f"The {method} method chooses among real days, and this weather has monthly means. "
            "Use the method synthetic or klein, or daily or hourly weather."
        )
    return method or ("synthetic" if step == "monthly" else "sandia")
