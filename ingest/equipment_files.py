"""Read modules and inverters from PVsyst's PAN and OND files."""

import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..model.errors import InputError
from ..model.plant.equipment import Inverter, Module
from .files import decode, naming, read_bytes

MAX_BYTES = 1_000_000

Entries = dict[str, Any]  # by lower-case key, from every level of the file
Equipment = TypeVar("Equipment", Module, Inverter)

_KINDS = {"pvmodule": "a module", "pvginverter": "an inverter"}
_THIN_FILMS = re.compile("cdte|cis|cigs|asi|ucsi", re.IGNORECASE)


def read_module(path: Path) -> Module:
    """Read a module's ratings from a PAN file."""
    return _read(path, "pvmodule", _module)


def read_inverter(path: Path) -> Inverter:
    """Read an inverter's ratings and efficiency curve from an OND file."""
    return _read(path, "pvginverter", _inverter)


def _read(path: Path, kind: str, build: Callable[[Entries, str], Equipment]) -> Equipment:
    """Read a PVsyst file of this kind, and `build` the equipment from its entries."""
    data = read_bytes(path, MAX_BYTES)
    with naming(path):
        entries = _entries(_text(data, kind))
        names = (entries.get(key) for key in ("manufacturer", "model"))
        return build(entries, " ".join(str(name) for name in names if name)[:100] or path.stem)


def _text(data: bytes, kind: str) -> str:
    """Return the file's text from its first object on, if that is whole and of this kind."""
    try:
        text = decode(data)
    except InputError:
        raise InputError(
            "It is binary, as PVsyst's files were before version 6.40. Save it again from a newer "
            "PVsyst, or give its ratings as a table in the study."
        ) from None
    found = re.search(r"^\s*PVObject_\s*=\s*(\w+)", text, re.IGNORECASE | re.MULTILINE)
    if not found:
        raise InputError("It has no line PVObject_=, so it is not PVsyst's. Check the file.")
    if (held := found[1].lower()) != kind:
        raise InputError(
            f"It describes {_KINDS.get(held, f'a {found[1]}')}, not {_KINDS[kind]}. A module is a "
            "PAN file, and an inverter an OND file."
        )
    if not re.search(rf"End of PVObject\s+{kind}", text, re.IGNORECASE):
        raise InputError("It is cut short before its last line. Get the file again.")
    return text[found.start() :]


def _entries(text: str) -> Entries:
    """Parse a PVsyst file into entries by lower-case key."""
    from pvlib.iotools import read_panond

    # pvlib's reader takes a file, in which a comma makes a list and a level is two spaces.
    lines = (line.rstrip().expandtabs(2) for line in text.split("\n") if line.strip())
    plain = (re.sub(r"(?i)^(\s*(?!point_)\w+\s*=\s*-?\d+),(\d+)$", r"\1.\2", s) for s in lines)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "plain")
        copy.write_text("\n".join(plain), "utf-8")
        try:
            return dict(_flat(read_panond(copy, "utf-8")))
        except (IndexError, RecursionError):
            raise InputError("Its lines are not indented as PVsyst's. Save it again.") from None


def _flat(level: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield the entries of every level of a nested table, with lower-case keys."""
    for key, value in level.items():
        if isinstance(value, dict):
            yield from _flat(value)
        yield key.lower(), value


def _number(entries: Entries, key: str) -> float | None:
    """Return an entry as a number, or `None` for the 0 that PVsyst writes for an unknown."""
    value = entries.get(key.lower())
    if value and not isinstance(value, int | float):
        raise InputError(f"Its {key} is {value!r}, which is no number. Correct it.")
    return value or None


def _required(entries: Entries, key: str) -> float:
    """Return an entry as a number, and raise an InputError if it is absent."""
    if (value := _number(entries, key)) is None:
        raise InputError(f"It has no {key}. Fill that in, or give the ratings as a table.")
    return value


def _known(ratings: dict[str, Any]) -> dict[str, Any]:
    """Return the ratings that are not `None`."""
    return {key: value for key, value in ratings.items() if value is not None}


def _module(entries: Entries, name: str) -> Module:
    """Return the module of a PAN file, with its temperature coefficients in %/K."""
    i_sc, v_oc = _required(entries, "Isc"), _required(entries, "Voc")
    milliamps, millivolts = _number(entries, "muISC"), _number(entries, "muVocSpec")  # per K
    width, length = sorted(_required(entries, key) for key in ("Width", "Height"))
    layout = "half-cut" if "twin" in str(entries.get("submodulelayout")).lower() else "portrait"
    ratings = {
        "power": _required(entries, "PNom"),
        "temperature_coefficient": _required(entries, "muPmpReq"),
        "noct": _number(entries, "NOCT"),
        "bifaciality": _number(entries, "BifacialityFactor"),
        "layout": "linear" if _THIN_FILMS.search(str(entries.get("technol"))) else layout,
        "v_mp": _number(entries, "Vmp"),
        "i_mp": _number(entries, "Imp"),
        "alpha_sc": milliamps and milliamps / 10 / i_sc,
        "beta_voc": millivolts and millivolts / 10 / v_oc,
    }
    return Module(name=name, length=length, width=width, i_sc=i_sc, v_oc=v_oc, **_known(ratings))


def _inverter(entries: Entries, name: str) -> Inverter:
    """Return the inverter of an OND file."""
    power = 1000 * _required(entries, "PNomConv")
    ratings = {
        "max_voltage": _number(entries, "VAbsMax"),
        "mppt_min": _number(entries, "VMppMin"),
        "mppt_max": _number(entries, "VMppMax"),
        "max_current": _number(entries, "IMaxDC"),
        "inputs": _number(entries, "NbInputs"),
    }
    return Inverter(name=name, power=power, **_known(ratings | _efficiency_curve(entries, power)))


def _efficiency_curve(entries: Entries, power: float) -> dict[str, float]:
    """Fit a parabola to the file's pairs of DC and AC power, at the middle of its three voltages.

    Without such pairs, the European efficiency holds at every load.
    """
    profile = entries.get("profilpiov2") or entries.get("profilpio")
    if not profile:
        return {"efficiency": _required(entries, "EfficEuro") / 100}
    try:
        pairs = [pair for key, pair in profile.items() if key.lower().startswith("point_")]
        points = np.array(pairs, float) / power
        dc, ac = points[points[:, 1] > 0].T
    except (AttributeError, IndexError, ValueError):
        dc = ac = np.zeros(0)
    if len(set(dc)) < 3 or not (ac <= dc).all() or not 0.5 < ac.max() < 2:
        raise InputError("Its efficiency curve is no list of DC,AC watts up to PNomConv. Check it.")
    curvature, slope, idle = np.polyfit(dc, ac, 2, w=dc**-0.5)
    full = 2 * (1 - idle) / (slope + np.sqrt(max(slope**2 + 4 * curvature * (1 - idle), 0)))
    return {"efficiency": 1 / full, "idle_loss": max(-idle, 0), "square_loss": -curvature * full**2}
