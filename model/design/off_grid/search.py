"""The cheapest size of an off-grid system that meets its aims in the worst year."""

from typing import Any

import numpy as np

from ...errors import InputError
from .project import Project
from .settings import Search

MAX_SEARCH = 200_000  # sizes times years of weather: about a minute

_USUAL_STEPS = 40  # along each side of a search with no stated span
_WIDER = 3  # times as far, where such a search ends at its edge
_AT_ONCE = 200  # each size has sums for every month of the record


def _span(key: str, given: tuple[float, ...] | None, most: int, unit: int) -> np.ndarray:
    if given is None:
        return np.arange(0, most + unit, unit * max(most // unit // _USUAL_STEPS, 1))
    counts = np.arange(np.ceil(given[0] / unit) * unit, given[1] + 0.5, unit).astype(int)
    if not len(counts):
        raise InputError(f"off_grid.search.{key} holds no whole strings of {unit}. Widen it.")
    return counts


def _sizes(project: Project, wanted: Search, reach: int) -> tuple[np.ndarray, np.ndarray]:
    system = project.system
    year = system.modules_by_month(project.irradiation)[12]
    most = int(max(2 * project.modules, 3 * np.nan_to_num(year)))
    modules = _span("modules", wanted.modules, reach * most, project.series)
    batteries = np.array([system.batteries])
    if system.given.balance == "hourly":  # a month's balance knows nothing of the battery
        unit = system.batteries_in_series
        most = 2 * system.batteries + unit
        batteries = _span("batteries", wanted.batteries, reach * most, unit)
    return modules, batteries


def search(project: Project, wanted: Search) -> dict[str, Any]:
    """The cost per kWh is that of average weather; the aims hold in any year at any age."""
    limit = MAX_SEARCH // max(round(len(project.steps.load) / 8760), 1)
    usual, wider = (_sizes(project, wanted, reach) for reach in (1, _WIDER))
    if (count := len(usual[0]) * len(usual[1])) > limit:
        raise InputError(
            f"off_grid.search spans {count:,} sizes, and the limit for this weather is "
            f"{limit:,}. Narrow its modules or batteries."
        )
    found = _cheapest(project, wanted, *usual)
    best, is_wider = found["best"], not all(map(np.array_equal, usual, wider))
    if (not best or best["is_at_limit"]) and is_wider and len(wider[0]) * len(wider[1]) <= limit:
        again = _cheapest(project, wanted, *wider)
        price = again["best"]["break_even_price"] if again["best"] else np.inf
        if not best or price <= best["break_even_price"]:  # its steps can be coarser
            return again
    return found


def _cheapest(
    project: Project, wanted: Search, modules: np.ndarray, batteries: np.ndarray
) -> dict[str, Any]:
    price, served, share = np.empty((3, len(batteries), len(modules)))
    for row, bank in enumerate(batteries):
        for first in range(0, len(modules), _AT_ONCE):
            at = row, slice(first, first + _AT_ONCE)
            counts = modules[at[1]]
            run = project.run(project.system.given.balance, counts, bank)
            budget = run.life.budget(project.mount, counts, bank, project.series)
            price[at] = budget.flow.break_even_price()
            served[at], share[at] = run.reliability().min(-1), run.solar_share().min(-1)
    meets = wanted.is_met(served, share)
    price, best = np.where(meets, price, np.nan), None
    if meets.any():
        row, column = map(int, np.unravel_index(np.nanargmin(price), price.shape))
        best = {
            "modules": int(modules[column]),
            "batteries": int(batteries[row]),
            "break_even_price": price[row, column],
            "reliability": served[row, column],
            "solar_share": share[row, column],
            "is_at_limit": column == len(modules) - 1 > 0 or row == len(batteries) - 1 > 0,
        }
    return {
        "aims": {"reliability": wanted.reliability, "solar_share": wanted.solar_share},
        "best": best,
        "modules": modules,
        "batteries": batteries,
        "break_even_price": price,
    }


def searched(project: Project) -> Project:
    """At the size that its search finds, if it has one. A generator alone stays as it is."""
    given = project.system.given
    if (wanted := given.search) is None:
        return project
    if project.given_modules == given.batteries == 0 and not (wanted.modules or wanted.batteries):
        return project
    return project.with_search(search(project, wanted))
