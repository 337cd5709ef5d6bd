"""The five published studies: each figure beside ours, with the difference that is allowed."""

from functools import cache
from typing import NamedTuple

import pandas as pd

import heliomap
from heliomap.model.design.tracker import tracking_needs
from heliomap.report.design.tables import look_up
from support.data import ROOT


class Figure(NamedTuple):
    name: str
    published: float
    ours: float
    allowed: float | None = None  # in the figure's own unit; `None` is only reported


@cache
def example(name):
    return heliomap.design(ROOT / "examples" / f"{name}.toml")


def _figures(case, rows):
    """A row is a title, a path, a scale, a published value for each variant, and a tolerance: a
    number, or per cent as text."""
    variants = example(case)["variants"]
    for title, path, scale, values, allowed in rows:
        for variant, value in zip(variants, values, strict=True):
            if value is not None:
                is_share = isinstance(allowed, str)
                limit = abs(value) * float(allowed.strip("%")) / 100 if is_share else allowed
                name = (
                    f"{title}: {variant['name']}" if values.count(None) < len(values) - 1 else title
                )
                yield Figure(name, value, look_up(variant, path) * scale, limit)


def kosh_agach_figures():
    return list(
        _figures(
            "kosh-agach",
            [
                ("Land, 1000 m²", "grid_tie.land", 1e-3, (103.4, 184.5, 81.3), "5%"),
                ("Capital, million RUB", "money.investment", 1e-6, (521.6, 490.7, 675.2), "5%"),
                ("GWh from monthly means", "inputs.klein", 1e-6, (8.11, 7.94, 8.05), "8%"),
                ("GWh from a generated year", "inputs.monthly", 1e-6, (8.60, 8.51, 8.58), "8%"),
            ],
        )
    )


def tomsk_figures():
    dual = example("tomsk")["variants"][2]["tracker"]
    waits = {row["minutes"]: row for row in dual["intervals"]}
    speeds = {
        city: tracking_needs(lat, "dual", heliomap.Plant().for_mount("dual"), None)["turn_speed"]
        for city, lat in (("Vladivostok", 43.1), ("Yakutsk", 62.0))
    }
    return [
        Figure("Sunrise from noon, degrees", 136, dual["needs"]["turn"], 0.5),
        Figure("Highest sun, degrees", 57, dual["needs"]["highest_sun"], 0.5),
        *_figures("tomsk", [("Gain, %", "energy.gain", 1, (None, 35, 39), 5)]),
        Figure("Lost by moving every 30 minutes, %, at most", 1, waits[30]["pointing_loss"]),
        Figure("Its error at the solstice, degrees, at most", 3.5, waits[30]["error_at_solstice"]),
        Figure("Best wait, minutes", 30, dual["best_interval"]),
        Figure("Speed at Vladivostok, degrees a minute", 0.54, speeds["Vladivostok"]),
        Figure("Speed at Yakutsk", 0.33, speeds["Yakutsk"]),
    ]


def bashkortostan_figures():
    rated = [
        ("Maximum power, W", "p_mp", 120),
        ("Open-circuit voltage, V", "v_oc", 22),
        ("Short-circuit current, A", "i_sc", 7.34),
        ("Voltage at maximum power, V", "v_mp", 18),
        ("Current at maximum power, A", "i_mp", 6.66),
    ]
    rows = [(name, f"module.curves.0.{key}", 1, (v, None, None), "3%") for name, key, v in rated]
    rows += [("Gain in energy, %", "energy.gain", 1, (None, 28, 40), None)]
    rows += [("Gain in plane, %", "energy.poa_gain", 1, (None, 28, 40), None)]
    return list(_figures("bashkortostan", rows))


def buryatia_figures():
    rate, tracker, fixed, dual = example("buryatia")["sensitivity"]
    ties = {tie["variants"][1]: tie["value"] for tie in rate["ties"]}
    rows = [
        ("Investment, RUB", "money.investment", 1, (210_250, 943_000, 1_279_000), "0.01%"),
        ("Generator, kWh", "off_grid.monthly.generator", 1, (7120, 1484, 1676), "3%"),
        ("Fuel, litres", "off_grid.monthly.fuel", 1, (3387, 706, 797), "3%"),
        ("NPV, million RUB", "money.npv", 1e-6, (-4.13, -2.84, -3.30), "3%"),
        ("Break-even price, RUB/kWh", "money.break_even_price", 1, (37.18, 25.55, 29.68), "3%"),
        ("Hourly fuel, litres", "off_grid.hourly.fuel", 1, (3387, 706, 797), None),
        ("Hourly price", "off_grid.hourly.break_even_price", 1, (37.18, 25.55, 29.68), None),
    ]
    return [
        *_figures("buryatia", rows),
        *(Figure(f"Rate at which the generator beats {n}, %", 16.6, at) for n, at in ties.items()),
        Figure("Price at which the tracker pays, RUB", 35_000, tracker["ties"][0]["value"]),
        Figure("Best modules: Seasonal tilt", 26, fixed["best"]["Seasonal tilt"]),
        Figure("Best modules: Dual axis", 14, dual["best"]["Dual axis"]),
    ]


def zhambyl_figures():
    def published(value):
        return (None, value, None, None, None)

    sizing = "off_grid.sizing"
    rows = [
        ("Voltage", f"{sizing}.voltage", 1, published(48), 0),
        ("Bank, Ah", f"{sizing}.battery_ah_needed", 1, published(694.3), 0.05),
        ("Batteries", f"{sizing}.batteries", 1, published(6), 0),
        ("Modules", f"{sizing}.modules", 1, (None, 8, None, 34, None), 0),
        ("Controller, A", f"{sizing}.controller_current", 1, published(105.28), 0.005),
        ("Inverter, W", f"{sizing}.inverter_power_needed", 1, published(6305), 0),
        ("Generator, W", f"{sizing}.generator_power_needed", 1, published(3555), 0),
        ("Fuel, litres", "off_grid.monthly.fuel", 1, (1094, 199, None, None, None), 0.5),
        ("Hourly fuel, litres", "off_grid.hourly.fuel", 1, (1094, 199, None, None, None), None),
        # Half a litre in each of its three roundings is worth 17 USD over the 20 years.
        ("NPV, USD", "money.npv", 1, (None, 2993, 654, -3096, None), 17),
        ("NPV with the fuel counted once", "money.npv", 1, (None, None, None, None, 2993), None),
        ("IRR, %", "money.irr", 1, published(8.49), 0.05),
        ("Profitability index", "money.profitability_index", 1, published(1.76), 0.005),
        ("Discounted payback, years", "money.discounted_payback", 1, published(15), None),
    ]
    return list(_figures("zhambyl", rows))


def _table(figures):
    def short(value):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.5g}"

    rows = {
        name: [
            short(theirs),
            short(float(f"{ours:.4g}") if ours < 100 else round(ours, 2)),
            f"{100 * (ours / theirs - 1):+z.1f} %",
        ]
        for name, theirs, ours, _ in figures()
    }
    return pd.DataFrame.from_dict(rows, "index", columns=["Published", "heliomap", "Difference"])


def kosh_agach():
    return _table(kosh_agach_figures)


def tomsk():
    return _table(tomsk_figures)


def bashkortostan():
    return _table(bashkortostan_figures)


def buryatia():
    return _table(buryatia_figures)


def zhambyl():
    return _table(zhambyl_figures)
