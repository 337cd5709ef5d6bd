"""Draw one layer of a stored map as a picture."""

import calendar
import math
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from ...catalog.outputs import output
from ...model.errors import InputError, did_you_mean, log
from ...model.results.layers import LAYERS
from ...report.pictures.maps import KINDS, draw_layer
from .stored import StoredMap, scene_of

_LONGEST_TITLE = 300
_FLAGS = {"mount": "--mount", "pair": "--mount", "month": "--month", "year": "--year"}


def _layer(stored: StoredMap, name: str) -> xr.DataArray:
    """Return a stored map's layer by name, or raise with the names that it has."""
    held, name = [n for n in LAYERS if n in stored.potential], name.lower().replace("-", "_")
    if name in held:
        return stored.potential[name]
    cause = f"{name!r} is not a layer.{did_you_mean(name, held)}"
    if name in LAYERS:
        cause = f"{stored.path} has no {name}: its run did not ask for it, or its release had none."
    raise InputError(f"{cause} Its layers are {', '.join(held)}.")


def _label(dimension: str, text: str) -> str:
    """Return a mount, a month or a year as the result spells it."""
    text = text.strip().lower()
    if dimension == "month" and len(text) > 2:
        names = enumerate(calendar.month_name)
        return next((str(n) for n, name in names if name.lower().startswith(text)), text)
    return text.lstrip("0") if text.isdigit() else text


def _chosen(layer: xr.DataArray, given: Mapping[str, str | None]) -> xr.DataArray:
    """Select the mount, month or year that the flags give, so that the layer is on (lat, lon)."""
    record = LAYERS[str(layer.name)]
    dimensions = [str(name) for name in layer.dims[:-2]]
    for flag, text in given.items():
        if text is not None and flag not in map(_FLAGS.get, dimensions):
            raise InputError(f"{layer.name} does not vary by {flag[2:]}. Leave out {flag}.")
    for dimension in dimensions:
        labels, flag = list(map(str, layer[dimension].values)), _FLAGS[dimension]
        if (text := given[flag]) is None and dimension == "mount":
            has_values = layer.notnull().any([d for d in layer.dims if d != "mount"]).values
            useful = [name for name, is_held in zip(labels, has_values, strict=True) if is_held]
            trackers = [n for n in useful if n != "fixed" or not record.is_over_fixed]
            text = (trackers or labels)[0]
            if len(labels) > 1:
                log.info(f"Showing {text}; --mount chooses among {', '.join(labels)}.")
        if text is None or (label := _label(dimension, text)) not in labels:
            cause = f"needs {flag}" if text is None else f"has no {dimension} {text!r} in this map"
            raise InputError(f"{layer.name} {cause}. Give one of {', '.join(labels)}.")
        if label == "fixed" and record.is_over_fixed:
            others = ", ".join(name for name in labels if name != label)
            cure = f"Give --mount one of {others}." if others else "Map another mount too."
            raise InputError(f"{layer.name} compares a mount with fixed, so fixed has none. {cure}")
        layer = layer.isel({dimension: labels.index(label)})
    if layer.isnull().all():
        whose = f" for {layer['mount'].item()}" if "mount" in layer.coords else ""
        cure = f"{record.missing_hint} Choose another.".strip()
        raise InputError(f"{layer.name} has no values{whose} in this map. {cure}")
    return layer


def _limits(text: str, layer: str) -> tuple[float, float]:
    """Parse the LOW,HIGH of `--range`."""
    if LAYERS[layer].classes is not None:
        raise InputError(f"{layer} has classes, and no scale. Leave out --range.")
    try:
        low, high = map(float, text.replace("−", "-").split(","))
    except ValueError:
        low = high = math.nan
    if not (-1e12 < low < high < 1e12 and high - low > 1e-6 * max(abs(high), 1)):
        raise InputError(
            f"--range {text} is no range. Give LOW,HIGH with decimal points, such as 1200,1800."
        )
    return low, high


def plot_layer(
    potential: Path,
    layer: str,
    out: Path,
    *,
    mount: str | None = None,
    month: str | None = None,
    year: str | None = None,
    limits: str | None = None,
    title: str | None = None,
    zones: str | None = None,
    zone_field: str | None = None,
) -> None:
    """Draw one layer of a stored map into `out`. The arguments are the flags of `heliomap plot`."""
    if (kind := out.suffix.lower()[1:]) not in KINDS:
        raise InputError(f"{out} names no kind of picture. End --out with .png, .svg or .pdf.")
    if title and len(title) > _LONGEST_TITLE:
        raise InputError(f"The title has {len(title):,} letters; the limit is {_LONGEST_TITLE}.")
    stored = StoredMap.open(potential)
    values = _chosen(_layer(stored, layer), {"--mount": mount, "--month": month, "--year": year})
    scale = None if limits is None else _limits(limits, str(values.name))
    result = stored.potential.assign_attrs(study_title=title) if title else stored.potential
    scene = scene_of(result, *stored.outlines(zones, zone_field))
    with output(out, "plot") as partial:
        draw_layer(scene, values, partial, kind, scale)
