"""Put an off-grid map's conclusion into words."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..model.plant.mounts import MOUNTS
from ..model.results.statistics import land_mean, land_weights
from .wording import extent, land_phrase

Mounts = Mapping[str, Mapping[str, Any]]

_ALL_SERVED = 99.95  # per cent


def by_off_grid_cost(mounts: Mounts) -> list[str]:
    """Return the mounts that have an off-grid cost, the cheapest on average first."""
    priced = (name for name in mounts if mounts[name].get("off_grid_cost") is not None)
    return sorted(priced, key=lambda name: mounts[name]["off_grid_cost"])


def off_grid_finding(potential: xr.Dataset, mounts: Mounts) -> str:
    """Return an off-grid map's conclusion. `mounts` is from `regional_summary`."""
    aside = (
        "The LCOE and the best mount are those of a plant that feeds a grid, with no battery or "
        "generator."
    )
    if not (ranked := by_off_grid_cost(mounts)):
        return f"Off the grid, the system serves no load in any cell, so it has no cost. {aside}"
    figures, layer = mounts[ranked[0]], potential["off_grid_cost"]
    own = layer.sel(mount=ranked[0]).where(land_weights(potential) > 0)
    low, high = (f"{float(end):,.3f}" for end in (own.min(), own.max()))
    spread = f", from {low} to {high} by place" if low != high else ""
    sentences = [
        f"Off the grid, electricity costs a mean of {figures['off_grid_cost']:,.3f} "
        f"{layer.attrs['currency']}/kWh with {MOUNTS[ranked[0]].title.lower()}{spread}.",
        _load_sentence(figures),
    ]
    if len(ranked) > 1:
        lowest = layer.fillna(np.inf).min("mount")
        share = land_mean(potential, (100.0 * (own == lowest)).where(np.isfinite(lowest)))
        others = ", ".join(
            f"{mounts[name]['off_grid_cost']:,.3f} with {MOUNTS[name].title.lower()}"
            for name in ranked[1:]
        )
        sentences.append(
            f"On the best estimate, that mount is the cheapest on {extent(share or 0)} "
            f"{land_phrase(potential)}; the mean is {others}."
        )
    return " ".join([*sentences, aside])


def _load_sentence(figures: Mapping[str, Any]) -> str:
    """Return the sentence on the solar share, the fuel saved and the load not served."""
    text = f"The sun meets {figures['solar_share']:.1f} % of the load"
    if (litres := figures["fuel_saved"] or 0) >= 0.5:
        text += f", which saves {litres:,.0f} litres of fuel a year against a generator alone"
    if (served := figures["load_served"]) < _ALL_SERVED:
        text += f"; {100 - served:.1f} % is not served"
    return f"{text}."
