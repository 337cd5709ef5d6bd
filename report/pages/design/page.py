"""`design.html`."""

from collections.abc import Iterator
from pathlib import Path

from ...design.assumptions import DEFAULTS_NOTE, TITLES, assumptions
from ...design.finding import best_variant, remarks, reservation, tariff_of, weather_sentences
from ...design.tables import design_tables
from ...design.terms import Result, amount
from ...wording import TOWNS_CREDIT, place_title
from ..page import render
from ..sun_paths import sun_chart
from ..tables import Row, Table, month_table
from .charts import design_charts

_OF_A_SYSTEM = {
    "load": "Load",
    "solar": "Array",
    "generator": "Generator",
    "unserved": "Unserved",
    "fuel": "Fuel, litres",
}


def _whereabouts(weathers: list[Result]) -> str:
    places = dict.fromkeys(
        f"{weather['place']} ({point})" if weather["place"] else point
        for weather in weathers
        for point in [place_title(weather["lat"], weather["lon"])]
    )
    return f"The weather is that of {'; '.join(places)}."


def _headlines(result: Result) -> Iterator[tuple[str, str, str]]:
    """Of the variant that the finding names: each is a title, a figure and a remark."""
    best, currency = best_variant(result), result["currency"]
    energy, money = best["energy"], best["money"]
    if energy["capacity"]:
        yearly = f"{amount(energy['yearly'])} kWh a year{reservation(best)}"
        yield best["name"], f"{amount(energy['capacity'])} kWp", yearly
    if not money or money["break_even_price"] is None:
        return
    price = f"{amount(money['break_even_price'])} {currency}/kWh"
    yield "Break-even price (LCOE)", price, "In the first year"
    basis = "With the assumed costs" if money["is_assumed"] else "Before any subsidy"
    yield "Investment (capex)", f"{amount(money['investment'])} {currency}", basis
    if tariff_of(best)[0] and not result["baseline"]:
        irr = "No IRR" if money["irr"] is None else f"IRR {money['irr']:.1f} %"
        yield "Net present value (NPV)", f"{amount(money['npv'])} {currency}", irr


def _months(variants: list[Result]) -> Iterator[tuple[str, Table]]:
    """The plants side by side, and each off-grid system by the balance behind its money."""
    if plants := {v["name"]: v["energy"]["monthly"] for v in variants if not v["off_grid"]}:
        yield "AC energy", month_table(plants)
    for variant in variants:
        if system := variant["off_grid"]:
            months = system[system["balance"]]["months"]
            shown = {title: months[k] for k, title in _OF_A_SYSTEM.items() if max(months[k]) > 5e-3}
            yield variant["name"], month_table(shown)


def _assumptions(result: Result) -> Iterator[Table]:
    names = [variant["name"] for variant in result["variants"]]
    for part, title in TITLES.items():
        if rows := [Row(*row) for row in assumptions(result, part)]:
            differ = any(len(row.cells) > 1 for row in rows)
            yield Table(title, names if differ or len(names) == 1 else ["All variants"], rows)


def write_design_page(result: Result, path: Path) -> None:
    weathers, charts = [v["weather"] for v in result["variants"]], design_charts(result)
    figures = [{"traces": c.traces, "x": c.x, "y": c.y, "layout": c.layout or {}} for c in charts]
    first = weathers[0]
    place = first["place"] or place_title(first["lat"], first["lon"])
    credited = [text for weather in weathers for text in weather["credits"]]
    credited += [TOWNS_CREDIT for weather in weathers if weather["place"]]
    render(
        "design",
        {"charts": figures, "sun": sun_chart(first["lat"], first["horizon"])},
        path,
        heading=result["title"] or place,
        place=place,
        whereabouts=_whereabouts(weathers),
        finding=result["finding"],
        is_preview=any(weather["preview"] for weather in weathers),
        headlines=list(_headlines(result)),
        remarks=remarks(result),
        tables=[
            Table(heading[0], heading[1:], [Row(label, "", cells) for label, *cells in rows])
            for heading, rows in design_tables(result)
        ],
        months=list(_months(result["variants"])),
        charts=charts,
        has_horizon=bool(first["horizon"]),
        assumptions=list(_assumptions(result)),
        defaults_note=DEFAULTS_NOTE,
        sources=[*weather_sentences(result), *dict.fromkeys(credited)],
    )
