"""What one map of a picture shows: its values, its words and its key."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...model.plant.mounts import MOUNTS
from ...model.results.layers import LAYERS, TOO_CLOSE, unit_label
from ...model.results.summary import land_mean
from ..colours import Scale, colours_of, scale_for
from ..wording import capitalised, number_text
from .base_map.view import View


class Classes(NamedTuple):
    """For the values 0, 1, 2 and on."""

    names: tuple[str, ...]
    colours: tuple[str, ...]


class Panel(NamedTuple):
    title: str
    detail: str
    grid: xr.Dataset
    values: np.ndarray  # on (lat, lon)
    key: Scale | Classes
    unit: str = ""
    is_smooth: bool = True
    hatched: np.ndarray | None = None
    hatching: str = ""  # what that means
    layer: str = ""  # where the values are one's, and have a mean


def figure_text(value: float, layer: str, unit: str) -> str:
    text = number_text(value, LAYERS[layer].form)
    return f"{text}{unit}" if unit in ("", "°") else f"{text} {unit}"


def mean_text(potential: xr.Dataset, values: xr.DataArray, layer: str) -> str:
    is_of_all = LAYERS[layer].mean == "all_land"
    land = potential.drop_vars("usable_share", errors="ignore") if is_of_all else potential
    mean = land_mean(land, values)
    unit = unit_label(potential, layer)
    return "no values" if mean is None else f"mean {figure_text(mean, layer, unit)}"


def layer_panel(view: View, values: xr.DataArray, title: str, what: str = "") -> Panel:
    """`values` is on (lat, lon), and has its layer's name. `what` goes before the mean."""
    potential, layer = view.scene.potential, str(values.name)
    if layer == "best_mount":
        return best_mount_panel(potential, title, what)
    if classes := LAYERS[layer].classes:
        key = Classes(tuple(classes.values()), colours_of(layer, len(classes)))
        return Panel(title, what, potential, values.values - min(classes), key, is_smooth=False)
    mean, shown = mean_text(potential, values, layer), view.shown(potential)
    return Panel(
        title,
        f"{what}, {mean}" if what else capitalised(mean),
        potential,
        values.values,
        scale_for(values.values[shown], layer, potential["region_area"].values[shown]),
        unit_label(potential, layer).replace("°", "degrees"),
        is_smooth=LAYERS[layer].is_smooth,
        layer=layer,
    )


def best_mount_panel(potential: xr.Dataset, title: str, detail: str) -> Panel:
    mounts = [MOUNTS[name] for name in potential["best_mount"].attrs["flag_meanings"].split()]
    key = Classes(tuple(m.title for m in mounts), tuple(m.colour for m in mounts))
    panel = Panel(title, detail, potential, potential["best_mount"].values, key, is_smooth=False)
    if "best_is_clear" not in potential or len(mounts) == 1:
        return panel
    return panel._replace(hatched=potential["best_is_clear"].values == 0, hatching=TOO_CLOSE)
