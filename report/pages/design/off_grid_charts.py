"""An off-grid design's charts."""

from collections.abc import Iterator

import numpy as np

from ...colours import GAIN, LOSS, TOTAL
from ...design.terms import Result
from ..page import colour_stops
from .traces import MONTHS, Chart, bar_trace, line_trace

_SUN = "#e69f00"


def _years(name: str, system: Result) -> Iterator[Chart]:
    """What goes unserved in each year of the weather; or, if nothing does, the solar share."""
    worst, aims = system["worst_year"], (system.get("search") or {}).get("aims", {})
    if not worst["year"]:
        return
    title, values, aim = "solar share", worst["solar_share_by_year"], aims.get("solar_share")
    ink = _SUN
    if worst["reliability"] < 99.995:
        title, values = "load not served", [round(100 - v, 4) for v in worst["reliability_by_year"]]
        aim, ink = aims and 100 - aims["reliability"], LOSS
    rule = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": aim, "y1": aim}
    shapes = [rule | {"line": {"width": 1, "dash": "dot"}}] if aim else []
    layout = {"shapes": shapes, "xaxis": {"type": "category"}}
    note = "With the oldest modules." + (" The dotted line is the search's aim." if aim else "")
    bars = [bar_trace(title.capitalize(), worst["years"], values, ink)]
    yield Chart(f"{name}: {title} by year", bars, "Year of the weather", "%", layout, [note])


def off_grid_charts(variant: Result, currency: str) -> Iterator[Chart]:
    name, system = variant["name"], variant["off_grid"]
    months = system["hourly"]["months"]
    burnt, lacking = np.minimum(months["generator"], months["load"]), np.array(months["unserved"])
    sun = (months["load"] - burnt - lacking).clip(0)
    parts = (("Sun", sun, _SUN), ("Generator", burnt, TOTAL), ("Unserved", lacking, LOSS))
    traces = [
        bar_trace(t, MONTHS, v.round(2).tolist(), ink) for t, v, ink in parts if v.max() > 0.005
    ]
    traces.sort(key=lambda trace: trace["name"] != "Generator")
    if any(monthly := system["monthly"]["months"]["generator"]):
        dot = {"color": GAIN, "size": 9, "symbol": "diamond", "line": {"color": "#fff", "width": 1}}
        title = "Generator, by the month's balance"
        traces.append(line_trace(0, title, MONTHS, monthly, mode="markers", marker=dot))
    if variant["energy"]["capacity"]:
        yield Chart(
            f"{name}: what meets the load", traces, "", "kWh in the month", {"barmode": "stack"}
        )
    if charge := system["hourly"]["state_of_charge"]:
        days = np.arange("2001", "2002", dtype="M8[D]").astype(str).tolist()
        thin = {"showlegend": False, "line": {"width": 1}}
        band = [
            line_trace(0, "Day's lowest", days, charge["lowest"], **thin),
            line_trace(0, "Day's highest", days, charge["highest"], **thin, fill="tonexty"),
        ]
        layout = {"xaxis": {"tickformat": "%b"}, "yaxis": {"range": [0, 102]}}
        yield Chart(f"{name}: the battery's daily range", band, "", "State of charge, %", layout)
    yield from _years(name, system)
    if (search := system.get("search")) and (best := search["best"]):
        axes = {"x": search["modules"], "y": search["batteries"], "z": search["break_even_price"]}
        cheapest = best["break_even_price"]
        scale = {"colorscale": colour_stops("viridis_r"), "zmin": cheapest, "zmax": 1.6 * cheapest}
        bar = {"title": {"text": f"{currency}/kWh", "side": "right"}, "thickness": 12}
        star = {"mode": "markers", "marker": {"symbol": "x", "size": 11, "color": "#000"}}
        traces = [
            {"type": "heatmap", "colorbar": bar, "name": ""} | axes | scale,
            line_trace(0, "Cheapest", [best["modules"]], [best["batteries"]], **star),
        ]
        notes = [
            "The cross marks the cheapest, and the darkest cost at least 60 % more. Blank sizes "
            "miss the aims in the worst year."
        ]
        layout = {"hovermode": "closest", "showlegend": False}
        yield Chart(f"{name}: cost by size", traces, "Modules", "Batteries", layout, notes)
