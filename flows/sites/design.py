"""Compare a study's variants at one site, and find how each fares as one input changes."""

import math
import os
from collections.abc import Callable
from functools import cache, partial
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...catalog.files import page_path
from ...catalog.outputs import output
from ...model.design.off_grid.settings import Search
from ...model.design.settings import Sensitivity
from ...model.errors import InputError
from ...model.money.cashflow import is_same_energy
from ...model.settings import plain_key
from ...report.design.finding import design_finding
from ..compute.progress import advance
from ..study.study import Study, require_design_amounts
from ..study.variants import Variant, find_variant, variants_of, with_input
from .appraisal import Appraisal
from .site_runs import SiteCache


def design(study: Study | str | os.PathLike[str]) -> dict[str, Any]:
    """Size and compare a study's variants at its site, as `heliomap design` does.

    Parameters
    ----------
    study : Study, str or path
        A `Study`, or the path of a study file.

    Returns
    -------
    dict
        What `heliomap design --json` prints. Each of its `variants` has its `energy` in kWh, its
        sizing, its `money` in the study's currency, and its `warnings`. `sensitivity` has the
        sweeps, and `finding` the verdict.

    Raises
    ------
    InputError
        If the study cannot be designed as it is. The message names the cure.
    """
    study = study if isinstance(study, Study) else Study.load(study)
    variants, sites = variants_of(study), SiteCache()
    appraisals = {variant.name: Appraisal(variant, sites) for variant in variants}
    baseline = find_variant(variants, study.baseline, "baseline") if study.baseline else None
    has_money = any(
        v.study.grid_tie or v.study.off_grid or "costs" in v.study.model_fields_set
        for v in variants
    ) or any(plain_key(asked.input).startswith("costs") for asked in study.sensitivity)
    if has_money:
        require_design_amounts([variant.study for variant in variants])
    summaries, sweeps = list[dict[str, Any]](), list[dict[str, Any]]()
    total = len(variants) + len(study.sensitivity)
    for name, appraisal in appraisals.items():
        advance("Designing", len(summaries), total)
        try:
            summary = appraisal.summary()
            compared = appraisals[baseline.name] if baseline else None
            summary["money"] = appraisal.money(compared) if has_money else None
            summaries.append(summary | {"assumptions": appraisal.assumptions(has_money)})
        except InputError as error:
            raise InputError(
                f"The variant {name!r}: {error}" if study.variants else error
            ) from None
    for asked in study.sensitivity:
        advance("Designing", len(summaries) + len(sweeps), total)
        held = {name: appraisal.as_found(asked.input) for name, appraisal in appraisals.items()}
        against = held[baseline.name] if baseline else None
        aims = [v.study.off_grid.search if v.study.off_grid else None for v in variants]
        sweeps.append(sweep(asked, list(held.values()), aims, against, sites, has_money))
    advance("Designing", total, total)
    result = {
        "title": study.title,
        "currency": variants[0].study.costs.currency,
        "baseline": baseline and baseline.name,
        "variants": summaries,
        "sensitivity": sweeps,
    }
    result = _plain(result)
    return result | {"finding": design_finding(result)}


def _plain(value: Any) -> Any:
    """Return a result as JSON holds it: with lists, nine digits, and `None` for NaN."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, float):
        return float(f"{round(value, 9):.9g}") + 0.0 if np.isfinite(value) else None
    return value


def write_design(result: dict[str, Any], out: Path) -> Path:
    """Write a design's page, and return its path."""
    from ...report.pages.design_page import write_design_page

    path = page_path(out, "design.html")
    with output(path, "design") as partial:
        write_design_page(result, partial)
    return path


_POINTS, _MAX_WHOLE_POINTS = 21, 61
_HALVINGS = 20


class _Outcome(NamedTuple):
    """Hold one variant's figures at one value of the input.

    All are NaN where that value is impossible.
    """

    energy: float = np.nan
    npv: float = np.nan
    break_even_price: float = np.nan
    price: float = np.nan


def _fair_measure(outcomes: list[_Outcome]) -> str:
    """Return the figure to compare by.

    With no price an NPV counts costs alone, which is fair only for the same energy.
    """
    possible = [found for found in outcomes if not np.isnan(found.energy)]
    is_priced = any(found.price for found in possible)
    is_fair = is_priced or is_same_energy([found.energy for found in possible])
    return "npv" if is_fair else "break_even_price"


def _takes(variants: list[Variant], key: str, value: float) -> bool:
    """Return whether all the variants accept this value for the key."""
    try:
        for variant in variants:
            with_input(variant, key, value)
    except InputError:
        return False
    return True


def sweep(
    asked: Sensitivity,
    variants: list[Variant],
    aims: list[Search | None],
    baseline: Variant | None,
    sites: SiteCache,
    has_money: bool,
) -> dict[str, Any]:
    """Vary one input, and return each variant's curve, its optimum, and where two variants tie.

    The curves are of the NPV or the break-even price, or of the yearly energy in a study with no
    money. `aims` are those of each variant's search, whose size is held.
    """
    changed = [find_variant(variants, asked.variant, "")] if asked.variant else variants
    names, (low, high), errors = {variant.name for variant in changed}, asked.range, []
    top, takes = math.floor(high), partial(_takes, changed, asked.input)
    is_whole = top - 0.5 >= low and takes(top) and not takes(top - 0.5)
    values = np.linspace(low, high, _MAX_WHOLE_POINTS if is_whole else _POINTS)
    values = np.unique(values.round().astype(int)) if is_whole else values

    @cache
    def appraised(number: int, value: float) -> Appraisal:
        variant = variants[number]
        return Appraisal(
            with_input(variant, asked.input, value) if variant.name in names else variant, sites
        )

    @cache
    def outcome(number: int, value: float) -> _Outcome:
        try:
            own = appraised(number, value)
            if not has_money:
                return _Outcome(own.yearly_kwh)
            flow = own.budget.flow
            npv = own.npv(appraised(variants.index(baseline), value) if baseline else None)
            return _Outcome(
                flow.energy.sum(), npv, float(flow.break_even_price()), flow.costs.price
            )
        except InputError as error:
            errors.append(error)
            return _Outcome()

    outcomes = [[outcome(n, value) for value in values.tolist()] for n in range(len(variants))]
    measure = _fair_measure([o for row in outcomes for o in row]) if has_money else "energy"
    sign = -1 if measure == "break_even_price" else 1

    def merit(number: int, value: float) -> float:
        return float(sign * getattr(outcome(number, value), measure))

    table = np.array([[getattr(found, measure) for found in row] for row in outcomes])
    moved = np.array(outcomes)[[variant.name in names for variant in variants], :, 0]
    if np.isnan(moved).all():
        raise InputError(f"sensitivity.input {asked.input}: {errors[0]}")
    if not errors and all(with_input(v, asked.input, values[0].item()) is v for v in changed):
        raise InputError(f"sensitivity.input {asked.input} is in no variant. Check its spelling.")
    ties = [
        {
            "variants": [variants[a].name, variants[b].name],
            "value": value,
            "above": variants[(b, a)[is_a]].name,
        }
        for a, b in combinations(range(len(variants)), 2)
        for value, is_a in _ties(values, lambda x, a=a, b=b: merit(a, x) - merit(b, x), is_whole)  # type: ignore[misc]
    ]
    curves = dict(zip((variant.name for variant in variants), table, strict=True))
    best = {k: values[np.nanargmax(sign * row)] for k, row in curves.items() if _peaks(sign * row)}
    if plain_key(asked.input).startswith("extremes"):  # nobody chooses these
        best = {}
    faults: dict[str, dict[str, list[float]]] = {}
    for number, variant in enumerate(variants):
        for value, found in zip(values.tolist(), outcomes[number], strict=True):
            if not np.isnan(found.energy):
                for fault in appraised(number, value).faults(aims[number]):
                    faults.setdefault(variant.name, {}).setdefault(fault, []).append(value)
    about = {"input": asked.input, "variant": asked.variant and changed[0].name, "of": measure}
    return dict(about, values=values, curves=curves, ties=ties, best=best, faults=faults)


def _peaks(row: np.ndarray) -> bool:
    """Return whether a curve's maximum lies inside its range, by more than whole strings or
    inverters make it jump.
    """
    known = row[~np.isnan(row)]
    if len(known) < 3:
        return False
    steps, top = np.diff(known), known.argmax()
    jitter = np.r_[-steps[:top], steps[top:], 1e-9 * abs(known).max()].max()
    return bool(known[top] > max(known[0], known[-1]) + jitter)


def _ties(
    values: np.ndarray, lead: Callable[[float], float], is_whole: bool
) -> list[tuple[float, bool]]:
    """Return where the lead changes sign, and whether it is positive above that.

    For whole numbers, that is the first at which it has changed.
    """
    points = [(x, gap > 0) for x in values.tolist() if abs(gap := lead(x)) > 1e-9]
    found = []
    for (low, was_ahead), (high, is_ahead) in pairwise(points):
        if was_ahead != is_ahead:
            for _ in range(_HALVINGS):
                middle = (low + high) // 2 if is_whole else (low + high) / 2
                if middle == low or np.isnan(gap := lead(middle)):
                    break
                low, high = (low, middle) if (gap > 0) == is_ahead else (middle, high)
            found.append((high, is_ahead))
    return found
