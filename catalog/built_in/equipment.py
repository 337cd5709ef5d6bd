"""Find modules and inverters by name, among the presets and in the CEC lists that pvlib ships."""

import difflib
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...model.errors import InputError
from ...model.plant.equipment import USUAL_INVERTER, USUAL_MODULE, Inverter, Module
from ...model.plant.settings import MountSettings, Plant, update_each_table

_FILE = Path(__file__).parents[1] / "data" / "equipment.toml"


def _key(name: str) -> str:
    """Reduce a name to lower-case letters and digits."""
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _presets() -> dict[str, Any]:
    """Return the presets of modules and inverters, and the aliases of CEC names."""
    presets = tomllib.loads(_FILE.read_text(encoding="utf-8"))
    presets["modules"] = {USUAL_MODULE.name: dict(USUAL_MODULE)} | presets["modules"]
    presets["inverters"] = {USUAL_INVERTER.name: dict(USUAL_INVERTER)} | presets["inverters"]
    return presets


def _cec_module(row: Any) -> dict[str, Any]:
    """Return a module's ratings from its row of the CEC list."""
    length = row["Length"] if row["Length"] > 0 else np.sqrt(1.65 * row["A_c"])
    return {
        "power": row["STC"],
        "length": length,
        "width": row["A_c"] / length,
        "temperature_coefficient": row["gamma_r"],
        "noct": row["T_NOCT"],
        # The list says only whether a module is bifacial, and predates half-cut cells.
        "bifaciality": 0.7 * row["Bifacial"],
        "layout": "portrait" if row["Technology"].endswith("c-Si") else "linear",
        "v_oc": row["V_oc_ref"],
        "i_sc": row["I_sc_ref"],
        "v_mp": row["V_mp_ref"],
        "i_mp": row["I_mp_ref"],
        "alpha_sc": 100 * row["alpha_sc"] / row["I_sc_ref"],
        "beta_voc": 100 * row["beta_oc"] / row["V_oc_ref"],
        "diode": tuple(row[["a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]]),
    }


def _cec_inverter(row: Any) -> dict[str, Any]:
    """Return an inverter's ratings from the CEC list.

    The Sandia model at its rated voltage is a parabola.
    """
    ac, dc, start, bend = row["Paco"], row["Pdco"], row["Pso"], row["C0"]
    slope = ac / (dc - start) - bend * (dc - start)
    idle = (slope * start - bend * start**2) / ac
    curve = {"efficiency": ac / dc, "idle_loss": idle, "square_loss": -bend * dc**2 / ac}
    # The list's highest voltage is the highest tested, and so errs on the safe side.
    ratings = {
        "power": ac,
        "max_voltage": row["Vdcmax"],
        "mppt_min": row["Mppt_low"],
        "mppt_max": row["Mppt_high"],
    }
    least = {"power": 100}
    return curve | {key: value for key, value in ratings.items() if value >= least.get(key, 10)}


def _look_up(kind: str, name: str) -> dict[str, Any]:
    """Return the ratings of one of the "modules" or "inverters", or raise with the
    closest names.
    """
    presets = _presets()
    for known, ratings in presets[kind].items():
        if _key(known) == _key(name):
            return dict(ratings) | {"name": known}
    from pvlib.pvsystem import retrieve_sam

    listed = retrieve_sam("cecmod" if kind == "modules" else "cecinverter")
    key = _key(presets["aliases"].get(name.strip().lower(), name))
    names = {_key(column): column for column in listed}
    if key in names:
        read = _cec_module if kind == "modules" else _cec_inverter
        return read(listed[names[key]]) | {"name": names[key]}
    names |= {_key(known): known for known in presets[kind]}
    close = [other for other in names if key and key in other][:5]
    close = close or difflib.get_close_matches(key, names, 5, 0.7)
    hint = f" Did you mean {' or '.join(names[other] for other in close)}?" if close else ""
    raise InputError(
        f"{name!r} is not among the {kind}.{hint} Give a file of PVsyst's, a name from pvlib's "
        f"CEC list, or one of {', '.join(presets[kind])}."
    )


@cache
def find_module(name: str) -> Module:
    """Return the module of this name."""
    return Module(**_look_up("modules", name))


@cache
def find_inverter(name: str) -> Inverter:
    """Return the inverter of this name."""
    return Inverter(**_look_up("inverters", name))


def with_equipment(plant: Plant) -> Plant:
    """Return the plant with every name of a module or an inverter replaced by its ratings."""

    def found(settings: MountSettings) -> dict[str, Any]:
        finders = {"module": find_module, "inverter": find_inverter}
        return {
            key: find(name)
            for key, find in finders.items()
            if isinstance(name := getattr(settings, key), str)
        }

    return update_each_table(plant, found)
