"""Print a result's tables, and the sentences between them."""

from collections.abc import Mapping
from itertools import accumulate, pairwise
from typing import Any

from ..model.phrases import counted
from ..model.results.layers import TableName
from ..report.suitable_land import amount, suitable_sentence
from ..report.summary import Summary
from ..report.wording import (
    INPUT_TITLES,
    STEP_TITLES,
    plant_sentence,
    source_sentence,
    steps_in_use,
    terrain_and_credits,
)
from .console import print_table, say


def print_map(summary: Summary) -> None:
    """Print a map's finding, its tables and its assumptions."""
    potential, name = summary.potential, summary.potential.attrs["region"]
    if summary.is_off_grid:
        say(f"{name}: {summary.finding}")
        _print_figures(summary, "off_grid")
        say(potential.attrs["off_grid"])
    if summary.supply:
        say(f"{name}: {summary.supply}")
        _print_supply(summary)
    say(f"{name}: means over {counted(summary.cells, 'cell')}, by usable land area")
    print_mounts(summary)
    say(f"On a grid instead: {summary.verdict}" if summary.is_off_grid else summary.verdict)
    if potential["p90"].notnull().any():
        say(potential.attrs["p90_note"])
    if note := potential.attrs.get("uncertainty_note"):
        say(note)
    land = suitable_sentence(potential), *terrain_and_credits(potential)
    say("\n".join([*land, source_sentence(potential), plant_sentence(potential)]))


def print_mounts(summary: Summary) -> None:
    """Print each mount's yield, costs and uncertainty."""
    for table in ("yield", "costs", "uncertainty"):
        _print_figures(summary, table)


def _print_figures(summary: Summary, name: TableName) -> None:
    """Print one table of the mounts, without the columns in which none has a figure."""
    table = [(column, cells) for column, cells in summary.table(name) if any(cells)]
    headings = (f"{column.heading}\n{column.unit}".strip() for column, _ in table)
    columns = ([cell or "-" for cell in cells] for _, cells in table)
    print_table(["Mount", *headings], zip(summary.mounts, *columns, strict=True))


def _print_supply(summary: Summary) -> None:
    """Print what each mount would hold on the suitable land, and three points of its curve."""
    rows = [
        [name, amount(curve.capacity_gwp[-1]), amount(curve.energy_twh[-1])]
        + [f"{curve.cost_of(share):,.4f}" for share in (0.1, 0.5, 1)]
        for name, curve in summary.supply_curves.items()
    ]
    costs = (f"{part} within\n{summary.costs.currency}/kWh" for part in ("A tenth", "Half", "All"))
    if rows:
        print_table(["Mount", "Capacity\nGWp", "Energy\nTWh a year", *costs], rows)


def print_inputs(inputs: Mapping[str, Mapping[str, Any]]) -> None:
    """Print the yield from each form of the weather, and its difference from the finest one's."""
    finest = next(iter(inputs.values()))

    def cell(mounts: Mapping[str, Any], mount: str) -> str:
        energy, base = (layers[mount]["specific_yield"] for layers in (mounts, finest))
        change = (
            f"{100 * (energy / base - 1):+5.1f} %" if base and mounts is not finest else " " * 7
        )
        return f"{energy:,.0f} {change}".replace(" ", "\N{NO-BREAK SPACE}")

    rows = (
        [INPUT_TITLES[name], *(cell(mounts, m) for m in finest)] for name, mounts in inputs.items()
    )
    print_table(["kWh/kWp from", *finest], rows)


def print_waterfall(mounts: Mapping[str, Mapping[str, Any]]) -> None:
    """Print each mount's losses.

    Running totals are rounded, and not the steps, so that the column adds up.
    """
    steps, columns = steps_in_use(mounts), []
    for layers in mounts.values():
        levels = accumulate(
            (layers["waterfall"][step] for step in steps[:-1]), initial=layers["ghi"]
        )
        tenths = [round(10 * level) for level in (*levels, layers["specific_yield"])]
        changes = [f"{(after - before) / 10:+,.1f}" for before, after in pairwise(tenths)]
        columns.append([f"{tenths[0] / 10:,.1f}", *changes, f"{tenths[-1] / 10:,.1f}"])
    titles = ["Horizontal, kWh/m2", *(STEP_TITLES[step] for step in steps), "AC yield, kWh/kWp"]
    print_table(["A year's energy", *mounts], zip(titles, *columns, strict=True))
