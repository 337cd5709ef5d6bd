"""Write a site's `report.html`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...model.plant.mounts import MOUNTS
from ...model.results.layers import TOO_CLOSE
from .. import wording
from ..colours import GAIN, LOSS, TOTAL
from ..summary import Summary
from . import page


def _hours_by_day(power: pd.Series, lon: float) -> list[list[float | None]]:
    """Return the mean power of all years, shaped (hour, day), in mean solar time and without 29
    February.
    """
    step = power.index.to_series().diff().median()
    local = power.index + step / 2 + pd.Timedelta(hours=lon / 15)
    day = local.day_of_year - (local.is_leap_year & (local.month > 2))
    common = ~((local.month == 2) & (local.day == 29))
    table = power[common].groupby([local.hour[common], day[common]]).mean().unstack()
    table = table.reindex(index=range(24), columns=range(1, 366))
    if (table.count(axis=1) <= 12).all():  # Klein's days stand for their months
        table = table.interpolate("nearest", axis=1).ffill(axis=1).bfill(axis=1)
    return [[None if np.isnan(v) else round(v) for v in row] for row in table.to_numpy().tolist()]


def _location_sentence(summary: Mapping[str, Any]) -> str:
    """Return the sentence that says whose weather is used, and at what elevation."""
    weather, height = summary["weather"], summary["elevation"]
    where = f"The weather is that of {wording.place_title(weather['lat'], weather['lon'])}"
    return (
        f"{where}{'' if height is None else f'; the ground is taken to lie at {height:z,.0f} m'}."
    )


def _headlines(summary: Mapping[str, Any]) -> list[tuple[str, str, str]]:
    """Return a title, a figure and a remark for each headline."""
    mounts, weather, best = summary["mounts"], summary["weather"], summary["best_mount"]
    layers, title = mounts[name := best or next(iter(mounts))], MOUNTS[name].title
    found = []
    if best and len(mounts) > 1:
        is_clear = summary["best_is_clear"]
        remark = "A clear lead" if is_clear else f"{title} leads on the best estimate"
        found.append(("Best mount", title if is_clear else TOO_CLOSE, remark))
    found.append(("Yearly yield", f"{layers['specific_yield']:,.0f} kWh/kWp", title))
    if layers["lcoe"] is not None:
        cost = f"{layers['lcoe']:,.4f} {summary['currency']}/kWh"
        found.append(("Cost of electricity (LCOE)", cost, title))
    direct = f"{weather['dni']:,.0f} direct normal (DNI)"
    return [*found, ("Yearly sunlight (GHI)", f"{weather['ghi']:,.0f} kWh/m²", direct)]


def write_site_page(
    summary: Mapping[str, Any], potential: xr.Dataset, hourly: pd.DataFrame, path: Path
) -> None:
    """Write a site's result as one HTML file. `summary` is what `site --json` prints."""
    mounts, (lat, lon) = summary["mounts"], (summary["weather"][key] for key in ("lat", "lon"))
    steps = wording.steps_in_use(mounts)
    horizon, titles = summary["horizon"], {MOUNTS[name].title: name for name in mounts}
    seasonal = next((name for name in mounts if MOUNTS[name].tilt == "seasonal"), None)
    tilts = seasonal and mounts[seasonal]["monthly_tilt"]
    result = Summary(potential, mounts)
    ground = wording.terrain_sentences(potential) or ["The ground is level."]
    data = {
        "figures": [
            {
                "months": layers["monthly_yield"],
                "waterfall": wording.waterfall_values(layers, steps),
                "hours": _hours_by_day(hourly[f"{name}_ac"], lon),
            }
            for name, layers in mounts.items()
        ],
        "steps": wording.waterfall_titles(steps),
        "inks": {"total": TOTAL, "gain": GAIN, "loss": LOSS, "hours": page.colour_stops("viridis")},
        "sun": page.sun_chart(lat, horizon),
    }
    page.write_page(
        "site",
        result,
        data,
        path,
        heading=summary["place"] or wording.place_title(lat, lon),
        whereabouts=_location_sentence(summary),
        headlines=_headlines(summary),
        finding=summary["finding"],
        figures=page.figure_table(result),
        months=page.month_table({title: mounts[n]["monthly_yield"] for title, n in titles.items()}),
        tilts=tilts and page.month_table({"Tilt, degrees": tilts}, has_total=False),
        seasonal=seasonal,
        losses=page.loss_table(mounts),
        plant_table=page.plant_table(result),
        ground=" ".join([*ground, wording.azimuth_sentence(potential)]),
        credited=wording.credits(potential) + ([wording.TOWNS_CREDIT] if summary["place"] else []),
        has_horizon=bool(horizon),
    )
