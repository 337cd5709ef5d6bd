"""A study's variants at one site, side by side."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ...catalog.files import page_path
from ...catalog.outputs import output
from ...model.errors import InputError
from ...model.settings import plain_key
from ...report.design.finding import design_finding
from ..compute.progress import advance
from ..study.amounts import require_design_amounts
from ..study.study import Study
from ..study.variants import find_variant, variants_of
from .appraisal import Appraisal
from .sensitivity import sweep
from .site_runs import SiteCache


def design(study: Study | str | os.PathLike[str]) -> dict[str, Any]:
    """Size and compare a study's variants at its site: what `heliomap design --json` prints.

    Parameters
    ----------
    study : a `Study`, or the path of a study file.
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
    """As JSON holds it."""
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
    from ...report.pages.design.page import write_design_page

    path = page_path(out, "design.html")
    with output(path, "design") as partial:
        write_design_page(result, partial)
    return path
