"""Put the comparison of two runs into words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..model.geography.region import resolution_text
from ..model.phrases import span_text
from ..model.results.difference import Difference, Pieces
from ..model.results.statistics import land_weights
from .scene import Scene
from .suitable_land import amount
from .summary import Summary
from .wording import extent, source_title


@dataclass
class Comparison:
    """Hold two runs with all that their pictures and tables show."""

    difference: Difference
    names: tuple[str, str]
    scene: Scene  # of the common land
    pieces: Pieces  # of that land
    rows: Sequence[Mapping[str, Any]]  # by zone and mount, the region's first
    settings: Sequence[tuple[str, Any, Any]]  # those that differ, with A's value and B's

    def __post_init__(self) -> None:
        # The common land may be all of one region, whose name alone would hide the other's.
        a, b = (result.attrs["region"] for result in self.difference.results)
        if a != b:
            title = f"Land common to {a} (A) and {b} (B)"
            titled = self.scene.potential.assign_attrs(study_title=title)
            self.scene = replace(self.scene, summary=Summary(titled))

    @property
    def means(self) -> dict[str, Mapping[str, Any]]:
        """Return the whole region's figures by mount."""
        return {row["mount"]: row for row in self.rows if row["level"] == "region"}


def setting_text(value: Any, most: int = 0) -> str:
    """Return a setting as text, cut in its middle to `most` letters, since paths differ at their
    ends.
    """
    match value:
        case list():
            text = ", ".join(map(setting_text, value))
        case dict():
            pairs = (f"{key} = {setting_text(each)}" for key, each in value.items())
            text = f"{{{', '.join(pairs)}}}"
        case bool():
            text = str(value).lower()
        case float():
            text = f"{value:.10g}"
        case _:
            text = "not set" if value is None else str(value)
    return f"{text[: most // 3]}…{text[-2 * most // 3 :]}" if 0 < most < len(text) else text


def comparison_finding(comparison: Comparison) -> str:
    """Return the comparison's whole conclusion."""
    parts = (
        cost_sentences(comparison, "off_grid_cost"),
        yield_sentences(comparison),
        cost_sentences(comparison, "lcoe"),
        verdict_sentences(comparison),
    )
    return " ".join(sentence for part in parts for sentence in part)


def _differs(what: str, changes: Sequence[float]) -> str:
    """Return the sentence on how far B's mean differs from A's."""
    if (span := span_text(changes, "+z.1f")) == "+0.0":
        return f"B's mean {what} is within 0.05 % of A's."
    return f"B's mean {what} differs from A's by {span} %{', by mount' if ' to ' in span else ''}."


def _is_same(comparison: Comparison, layer: str) -> bool:
    """Return whether a layer is equal in both runs, for every mount."""
    each = (comparison.difference.values(comparison.pieces, layer, m) for m in comparison.means)
    return all(np.allclose(a, b, rtol=1e-4, equal_nan=True) for a, b in each)


def cost_sentences(comparison: Comparison, layer: str) -> list[str]:
    """Return how the costs differ, or nothing if the two cannot be subtracted."""
    every = (row.get(f"{layer}_change_percent") for row in comparison.means.values())
    if not (changes := [change for change in every if change is not None]):
        return []
    what = "LCOE" if layer == "lcoe" else "off-grid cost"
    if _is_same(comparison, layer):
        return [f"The {what} is the same in both runs."]
    return [_differs(what, changes)]


def yield_sentences(comparison: Comparison) -> list[str]:
    """Return how the yields differ, and where that exceeds their uncertainty."""
    difference, means = comparison.difference, comparison.means
    if _is_same(comparison, "specific_yield"):
        return ["The yields are the same in both runs."]
    text = _differs("yield", [row["specific_yield_change_percent"] or 0 for row in means.values()])
    if difference.shares_source:
        caveat = (
            "Both runs use one source of weather and share its errors, so the uncertainty of "
            "each does not apply to the difference, whose own is not known."
        )
    elif not difference.has_uncertainty:
        caveat = (
            "Without the uncertainty of both runs, there is no telling whether that is significant."
        )
    else:
        shares = [row["specific_yield_clear_share"] or 0 for row in means.values()]
        is_alike = extent(min(shares)) == extent(max(shares))
        where = f"{extent(max(shares))} of the land{'' if is_alike else ' at most, by mount'}"
        caveat = f"The difference stands out from the two runs' uncertainty on {where}."
        if not max(shares):
            caveat = "The difference lies within the two runs' uncertainty everywhere."
    return [text, caveat]


def verdict_sentences(comparison: Comparison) -> list[str]:
    """Return on how much of the land the best mount differs."""
    difference = comparison.difference
    changed, clearly = difference.verdict_shares(comparison.pieces).values()
    if changed is None or all(len(mounts) == 1 for mounts in difference.ranked):
        return []
    text = f"On the best estimate, the best mount differs on {extent(changed)} of the land"
    if not changed:
        text = "On the best estimate, the best mount is the same everywhere"
    elif clearly is not None and min(map(len, difference.ranked)) > 1:
        text += f" (and is clear in both runs on {extent(clearly)})"
    a, b = (result["best_mount"].attrs["criterion"] for result in difference.results)
    sentences = [f"{text}."]
    if a != b:
        sentences.append(f"A chooses by {a}, and B by {b}.")
    if set(difference.ranked[0]) != set(difference.ranked[1]):
        sentences.append("Each run chooses among its own mounts.")
    return sentences


def scope_sentences(comparison: Comparison) -> list[str]:
    """Return what could not be compared, and how the rest was matched."""
    difference, area = comparison.difference, comparison.pieces.area.sum()
    runs, sentences = dict(zip("AB", difference.results, strict=True)), []
    shares = [100 * area / float(land_weights(result).sum()) for result in runs.values()]
    if min(shares) < 99:
        sentences.append(
            f"Only the {amount(area)} km² that both runs count are compared: "
            f"{extent(shares[0])} of A's land, and {extent(shares[1])} of B's."
        )
    if len(set(sizes := [resolution_text(result) for result in runs.values()])) > 1:
        sentences.append(
            f"A has {sizes[0]} cells and B {sizes[1]}, so the grids cause some of any difference; "
            f"it is mapped on {'AB'[difference.coarser]}'s."
        )
    for name, result in runs.items():
        if own := [m for m in result["mount"].values if m not in difference.mounts]:
            sentences.append(f"Only {name} has {', '.join(own)}.")
        if "off_grid_cost" in result and "off_grid_cost" not in difference.layers:
            sentences.append(f"Only {name} has an off-grid load.")
        if "yield_uncertainty" not in result:
            sentences.append(f"{name} is of an earlier release, which stored no uncertainty.")
            if any("yield_uncertainty" in each for each in difference.results):
                sentences[-1] += " Changes in the model count in the difference."
    if not difference.is_comparable("lcoe"):
        sentences.append(
            "A's costs are in {} and B's in {}, so they are not subtracted.".format(
                *difference.currencies
            )
        )
    return sentences


def run_facts(difference: Difference) -> list[tuple[str, Any, Any]]:
    """Return what differs besides the studies, since one study can meet other weather or another
    model.
    """
    a, b = (
        {
            "(weather source)": source_title(result) or None,
            "(weather period)": result.attrs["weather_period"],
            "(cells)": resolution_text(result),
            "(release)": str(result.attrs.get("history", "")).removeprefix("Made by ") or None,
        }
        for result in difference.results
    )
    return [(key, a[key], b[key]) for key in a if a[key] != b[key]]
