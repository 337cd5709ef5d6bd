"""A design's charts, as Plotly takes them."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate, cycle

import numpy as np

from ...colours import TOTAL
from ...design.finding import sweep_sentences
from ...design.terms import Result, item_title
from .off_grid_charts import off_grid_charts
from .traces import INKS, MONTHS, Chart, bar_trace, line_trace, plain_text


def _energy(variants: list[Result]) -> Iterator[Chart]:
    months, gains, notes = [], [], []
    for number, variant in enumerate(variants):
        name, energy = variant["name"], variant["energy"]
        marked = partial(line_trace, number, name, MONTHS, mode="lines+markers")
        if energy["capacity"]:
            months.append(marked(energy["monthly"]))
        if energy["yearly_unshaded"] > 1.001 * energy["yearly"]:
            dotted = {"line": {"dash": "dot", "width": 1}, "showlegend": False}
            unshaded = energy["monthly_unshaded"]
            months.append(line_trace(number, f"{name}, unshaded", MONTHS, unshaded, **dotted))
            notes = ["Dotted lines are without the shade of neighbours."]
        if variant["mount"] != "fixed":
            gains.append(marked(energy["monthly_gain"]))
    yield Chart("The array's energy", months, "", "kWh in the month", None, notes)
    yield Chart("Gain over fixed tilt", gains, "", "%")


def _curves(variants: list[Result]) -> Iterator[Chart]:
    for name, module in {v["module"]["name"]: v["module"] for v in variants}.items():
        curves = module["curves"]
        notes = ["Its i_sc is estimated."] if module["i_sc_is_estimated"] else []
        by_light = [c for c in curves if c["temperature"] == 25]
        by_heat = sorted(
            (c for c in curves if c["irradiance"] == 1000), key=lambda c: c["temperature"]
        )
        for chosen, key, unit, held in (
            (by_light, "irradiance", "W/m²", "25 °C"),
            (by_heat, "temperature", "°C", "1000 W/m²"),
        ):
            traces = []
            for number, curve in enumerate(chosen):
                label, volts, amps = f"{curve[key]} {unit}", curve["voltage"], curve["current"]
                watts = np.multiply(volts, amps).round(2).tolist()
                dashed = {"line": {"dash": "dash"}, "yaxis": "y2", "showlegend": False}
                traces += [
                    line_trace(number, label, volts, amps),
                    line_trace(number, label, volts, watts, **dashed),
                ]
            second = {"title": {"text": "W (dashed)"}, "overlaying": "y", "side": "right"}
            ticks = {"rangemode": "tozero", "showgrid": False, "tickmode": "auto"}
            layout = {"yaxis2": second | ticks | {"automargin": True}}
            yield Chart(f"I-V and P-V of {name} at {held}", traces, "V", "A", layout, notes)


def _intervals(variants: list[Result]) -> Iterator[Chart]:
    traces = []
    for number, variant in enumerate(variants):
        if rows := (variant["tracker"] or {}).get("intervals"):
            most = max(row["net"] for row in rows) or 1
            lost = [round(100 * (row["net"] / most - 1), 4) for row in rows]
            minutes = [row["minutes"] for row in rows]
            traces.append(line_trace(number, variant["name"], minutes, lost, mode="lines+markers"))
    yield Chart("Energy net of the drive", traces, "Minutes between moves", "% off the best")


def _money(result: Result) -> Iterator[Chart]:
    priced = [(n, v["name"], v["money"]) for n, v in enumerate(result["variants"]) if v["money"]]
    names, currency = [plain_text(name) for _, name, _ in priced], result["currency"]
    items = dict.fromkeys(k for *_, money in priced for k, cost in money["items"].items() if cost)
    inks = [*INKS, TOTAL, "#f0e442", "#999999", "#000000", "#882255", "#ddcc77"]
    bars = [
        bar_trace(item_title(item), names, [m["items"].get(item, 0) for *_, m in priced], ink)
        for item, ink in zip(items, cycle(inks))
    ]
    layout = {"barmode": "stack", "xaxis": {"type": "category"}, "legend": {"orientation": "v"}}
    yield Chart("Capital by item", bars, "", currency, layout)
    totals = [(n, name, list(accumulate(m["cash_flow"]["discounted"]))) for n, name, m in priced]
    traces = [line_trace(n, name, list(range(len(total))), total) for n, name, total in totals]
    against = f", against {result['baseline']}" if result["baseline"] else ""
    yield Chart(f"Discounted cash flow so far{against}", traces, "Year", currency)


def _sweep(sweep: Result, currency: str) -> Chart:
    curves = enumerate(sweep["curves"].items())
    traces = [
        line_trace(n, name, sweep["values"], row, connectgaps=True) for n, (name, row) in curves
    ]
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"width": 1, "dash": "dot"}}
    layout = {
        "shapes": [rule | {"x0": t["value"], "x1": t["value"]} for t in sweep["ties"]],
        "yaxis": {"rangemode": "normal"},
    }
    money = {"npv": f"NPV, {currency}", "break_even_price": f"Break-even price, {currency}/kWh"}
    y = money.get(sweep["of"], "kWh a year")
    key = sweep["input"]
    return Chart(
        f"Sensitivity to {key}", traces, plain_text(key), y, layout, sweep_sentences(sweep)
    )


def design_charts(result: Result) -> list[Chart]:
    variants, currency = result["variants"], result["currency"]
    charts = [
        *_energy(variants),
        *_intervals(variants),
        *(chart for v in variants if v["off_grid"] for chart in off_grid_charts(v, currency)),
        *_money(result),
        *(_sweep(sweep, currency) for sweep in result["sensitivity"]),
        *_curves(variants),
    ]
    return [chart for chart in charts if chart.traces]
