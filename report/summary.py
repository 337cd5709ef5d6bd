"""Summarise a result once, for the terminal, the pages, the posters and Prefect's artifacts."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from ..model.money.costs import Costs, site_works_of
from ..model.plant.mounts import MOUNTS
from ..model.plant.settings import Plant
from ..model.results.decision import CRITERIA
from ..model.results.layers import Column, TableName, columns_of
from ..model.results.statistics import (
    SupplyCurve,
    land_mean,
    regional_summary,
    supply_curve,
    verdict_summary,
)
from .off_grid_finding import by_off_grid_cost, off_grid_finding
from .suitable_land import potential_sentences
from .wording import (
    by_mount,
    capitalised,
    extent,
    land_phrase,
    lower_title,
    plant_of,
    sentence,
    spacing_text,
)

Figures = Mapping[str, Mapping[str, Any]]  # by mount and by layer


@dataclass(frozen=True, eq=False)
class Summary:
    """A summary holds a result's settings, figures and conclusions, each worked out once.

    Attributes
    ----------
    potential : the dataset of `potential.nc`, for a region or cut down to one place.
    at_place : for one place, each mount's figures there. A region's are its means.
    """

    potential: xr.Dataset
    at_place: Figures | None = None

    @cached_property
    def mounts(self) -> list[str]:
        """Return the names of the result's mounts."""
        return [str(name) for name in self.potential["mount"].values]

    @property
    def cells(self) -> int:
        """Return the number of cells that have a result."""
        return int(self.potential["ghi"].notnull().sum())

    @cached_property
    def plant(self) -> Plant:
        """Return the plant that was simulated."""
        return plant_of(self.potential)

    @cached_property
    def costs(self) -> Costs:
        """Return the costs at which the result was priced."""
        return Costs(**json.loads(self.potential.attrs["costs"]))

    @property
    def criterion(self) -> str:
        """Return what the best mount goes by: cost, yield or land."""
        return str(self.potential["best_mount"].attrs["criterion"])

    @property
    def is_region(self) -> bool:
        """Return whether the result is a map, and not one place."""
        return self.potential["best_mount"].ndim > 0

    @property
    def is_off_grid(self) -> bool:
        """Return whether the study has an off-grid load."""
        return "off_grid_cost" in self.potential

    @cached_property
    def figures(self) -> Figures:
        """Return each mount's figures: the region's means, or the place's own."""
        return regional_summary(self.potential) if self.at_place is None else self.at_place

    @cached_property
    def lead(self) -> dict[str, float | None]:
        """Return the best mount's margin over the next, and where that is clear."""
        return verdict_summary(self.potential)

    @cached_property
    def by_figure(self) -> list[str]:
        """Return the mounts in order of the criterion's figure, the best first."""
        layer, sign = CRITERIA[self.criterion]
        return sorted(self.mounts, key=lambda name: sign * self.figures[name][layer])

    @cached_property
    def ranked(self) -> list[str]:
        """Return the mounts in order of the land on which they are best, and then by figure."""
        return sorted(self.by_figure, key=lambda name: -self.figures[name].get("best_share", 0))

    @cached_property
    def off_grid_mounts(self) -> list[str]:
        """Return the mounts that have an off-grid cost, the cheapest first."""
        return by_off_grid_cost(self.figures)

    @cached_property
    def supply_curves(self) -> dict[str, SupplyCurve]:
        """Return the supply curve of each mount that has one."""
        curves = {name: supply_curve(self.potential, name) for name in self.mounts}
        return {name: curve for name, curve in curves.items() if len(curve.lcoe)}

    def extra_capex(self, mount: str) -> float:
        """Return what a mount is taken to cost over fixed tilt, per kWp."""
        return self.costs.for_mount(mount)[0] - self.costs.for_mount("fixed")[0]

    def table(self, name: TableName) -> list[tuple[Column, list[str | None]]]:
        """Return a table's columns, each with every mount's figure as text, or None."""
        table = []
        for key, column in columns_of(name, self.costs.currency).items():
            values = (self.figures[mount].get(key) for mount in self.mounts)
            table.append((column, [None if v is None else format(v, column.form) for v in values]))
        return table

    @cached_property
    def finding(self) -> str:
        """Return the result's whole conclusion."""
        if self.is_off_grid:
            return off_grid_finding(self.potential, self.figures)
        return f"{self.supply} {self.verdict}".strip()

    @cached_property
    def supply(self) -> str:
        """Return the sentences on what the suitable land could hold, or none for one place."""
        return " ".join(potential_sentences(self.potential))

    @cached_property
    def verdict(self) -> str:
        """Return the part of the finding that chooses between the mounts.

        A map's page words it again for a reader's own costs, in numbers/finding.js, from the same
        `SENTENCES` and from `settled_phrases`.
        """
        if self.potential["best_mount"].isnull().all():
            is_lone = self.criterion == "land"
            cause = "a lone array has no plot of its own" if is_lone else "one yields nothing"
            return f"The mounts cannot be ranked by {self.criterion}, because {cause}."
        winner, sentences = self.ranked[0], []
        if len(self.mounts) > 1:
            sentences += self._regional_lead() if self.is_region else self._local_lead()
        if self.by_figure[0] != winner:
            sentences.append(sentence("ahead_by_mean", mount=lower_title(self.by_figure[0])))
        sentences.append(self._yield_sentence(winner))
        if rival := next((name for name in self.ranked if name != "fixed"), None):
            subject = "It" if rival == winner else sentence("rival", mount=lower_title(rival))
            sentences += self._against_fixed(rival, subject)
        return " ".join(filter(None, [*sentences, *self._spacing_sentences]))

    @property
    def settled_phrases(self) -> dict[str, Any]:
        """Return the parts of a region's finding that no price changes."""
        return {
            "wins": sentence(f"wins_by_{self.criterion}"),
            "land": land_phrase(self.potential),
            "yields": [self._yield_phrase(name) for name in self.mounts],
            "gains": [self._gain_phrase(name) for name in self.mounts],
            "works": self._works_sentence,
            "spacing": self._spacing_sentences,
            "supply": " ".join(potential_sentences(self.potential, "{costs}")),
        }

    @cached_property
    def cost_rows(self) -> list[tuple[str, str, bool]]:
        """Return each cost's title, its value, and whether that is the assumed default."""
        costs, usual = self.costs, Costs()
        money, rows = costs.currency, []
        for name in self._with_fixed:
            for key, unit, value, default in zip(
                ("building (capex)", "running (opex)"),
                ("kWp", "kWp a year"),
                costs.for_mount(name),
                Costs(fixed=costs.fixed if name != "fixed" else usual.fixed).for_mount(name),
                strict=True,
            ):
                title, text = f"{MOUNTS[name].title}, {key}", f"{value:,.10g} {money}/{unit}"
                rows.append((title, text, value == default and money == usual.currency))
        for title, key, unit in (
            ("Land rent", "land_rent", f"{money}/ha a year"),
            ("Discount rate", "discount_rate", "% a year"),
            ("Inflation", "inflation", "% a year"),
            ("Subsidy", "subsidy", "%"),
            ("Tax", "tax", "%"),
            ("Life", "life", "years"),
            ("Degradation", "degradation", "% a year"),
        ):
            value = getattr(costs, key)
            rows.append((title, f"{value:,.10g} {unit}", value == getattr(usual, key)))
        if costs.price_growth is not None:
            rows.append(("Tariff growth", f"{costs.price_growth:g} % a year", False))
        if works := costs.site_works:
            text = f"{works:,.10g} {money}/ha over or under the default spacing"
            is_assumed = works == site_works_of(usual) and money == usual.currency
            rows.append(("Site works", text, is_assumed))
        return rows

    @property
    def cost_sentence(self) -> str:
        """Return the costs in one sentence, for a picture's small print."""
        costs, money = self.costs, self.costs.currency
        pairs = {name: costs.for_mount(name) for name in self.mounts}
        prices = ", ".join(f"{a:,.10g} + {b:,.10g} a year ({m})" for m, (a, b) in pairs.items())
        given = ((key, getattr(costs, key)) for key in ("inflation", "subsidy", "tax"))
        terms = "".join(f"; {key} {value:g} %" for key, value in given if value)
        if (growth := costs.tariff_growth) != costs.inflation:
            terms += f"; a tariff that grows {growth:g} % a year" if growth else "; a flat tariff"
        works = f"; site works {costs.site_works:,.10g} {money}/ha" if costs.site_works else ""
        return (
            f"{self._cost_origin.capitalize()} costs, in {money}/kWp: {prices}; land "
            f"{costs.land_rent:,.10g} {money}/ha a year{works}; discount rate "
            f"{costs.discount_rate:g} %; {costs.life} years; "
            f"degradation {costs.degradation:g} % a year{terms}."
        )

    @property
    def _with_fixed(self) -> list[str]:
        """Return the mounts after fixed tilt, which gains are over even where it is not mapped."""
        return list(dict.fromkeys(["fixed", *self.mounts]))

    @property
    def _cost_origin(self) -> str:
        """Return whether the costs are assumed, partly assumed or given."""
        assumed = [row[2] for row in self.cost_rows]
        return "assumed" if all(assumed) else "partly assumed" if any(assumed) else "given"

    def _regional_lead(self) -> list[str]:
        """Return the sentences on where each mount is best, and where that is clear."""
        wins, land = sentence(f"wins_by_{self.criterion}"), land_phrase(self.potential)
        clear = self.lead["clear_share"]
        close = 0 if clear is None else 100 - clear

        def share_of(name: str, key: str) -> str:
            figures, clearly = self.figures[name], ""
            if close > 1e-4 and clear:
                clearly = sentence("clearly", share=extent(figures["clear_share"]))
            mount, share = lower_title(name), extent(figures["best_share"])
            return sentence(key, mount=mount, wins=wins, share=share, land=land, clearly=clearly)

        winner, *others = (name for name in self.ranked if self.figures[name]["best_share"] > 0.5)
        parts = [share_of(winner, "winner"), *(share_of(name, "runner_up") for name in others)]
        shares = ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        doubt = sentence("too_close_on", share=extent(close), land=land)
        if close >= 50:
            return [doubt, sentence("best_estimate", claim=shares)]
        if clear is None:
            return [f"{capitalised(shares)}."]
        return [f"{capitalised(shares)}.", doubt if close > 1e-4 else sentence("clear_everywhere")]

    def _local_lead(self) -> list[str]:
        """Return the sentences on the best mount's lead at one place."""
        margin = float(self.potential["best_margin"])
        lead = sentence(
            "lead",
            mount=lower_title(self.ranked[0]),
            wins=sentence(f"wins_by_{self.criterion}") + " here",
            margin=f"{margin:.1f}" if margin >= 0.05 else "under 0.1",
            rival=lower_title(self.ranked[1]),
        )
        if self.potential["best_is_clear"]:
            return [sentence("clear_lead", lead=capitalised(lead))]
        return [sentence("too_close"), sentence("best_estimate", claim=lead)]

    def _yield_phrase(self, mount: str) -> str:
        """Return a mount's yield and its uncertainty, as a sentence without its full stop."""
        figures, mean = self.figures[mount], "a mean of " if self.is_region else ""
        text = f"{MOUNTS[mount].title} yields {mean}{figures['specific_yield']:,.0f} kWh/kWp a year"
        error = figures.get("yield_uncertainty")
        return f"{text}, give or take {error:.1f} %" if error else text

    def _gain_phrase(self, mount: str) -> str:
        """Return a mount's gain over fixed tilt, as the end of a sentence."""
        gain, error = self.figures[mount]["gain"] or 0, self.figures[mount].get("gain_uncertainty")
        doubt = f", give or take {error:.1f} points" if error else ""
        return f"yields {abs(gain):.1f} % {'more' if gain >= 0 else 'less'} than fixed tilt{doubt}."

    def _yield_sentence(self, mount: str) -> str:
        """Return the sentence on a mount's yield and its LCOE."""
        yields, lcoe = self._yield_phrase(mount), self.figures[mount]["lcoe"]
        if lcoe is None:
            return f"{yields}."
        cost = f"{lcoe:,.4f} {self.costs.currency}/kWh"
        return sentence("priced_yield", yields=yields, cost=cost, whose=f"the {self._cost_origin}")

    def _against_fixed(self, mount: str, subject: str) -> list[str]:
        """Return the sentences on a mount's gain over fixed tilt, and the price at which
        it pays.
        """
        if (premium := self.figures[mount]["break_even_premium"]) is None:
            return []

        def more_or_less(money: float) -> str:
            return f"{abs(money):,.0f} {self.costs.currency}/kWp {'more' if money >= 0 else 'less'}"

        extra = self.extra_capex(mount)
        taken = more_or_less(extra) if extra else "the same"
        if self.is_region:
            # A mean premium over the extra cost does not mean that it pays on most of the land.
            premiums = self.potential["break_even_premium"].sel(mount=mount)
            does_pay = (100.0 * (premiums > extra)).where(premiums.notnull())
            share, land = land_mean(self.potential, does_pay) or 0, land_phrase(self.potential)
            key = "varying_premium" if 0 < share < 100 else "mean_premium"
            pays = [
                sentence("pays_on", extra=taken, share=extent(share), land=land),
                sentence(key, premium=more_or_less(premium)),
            ]
        else:
            limit = f"{'at most' if premium >= 0 else 'at least'} {more_or_less(premium)}"
            pays = [f"It pays if it costs {limit} to build, and is taken to cost {taken}."]
        return [f"{subject} {self._gain_phrase(mount)}", *pays, self._works_sentence]

    @property
    def _works_sentence(self) -> str:
        """Return the warning that a chosen spacing changes the capex, if it does."""
        usual = Plant()
        if self.costs.site_works and any(
            self.plant.for_mount(name).gcr not in (0, usual.for_mount(name).gcr)
            for name in self._with_fixed
        ):
            return "These prices are for the default spacings; site works for others come on top."
        return ""

    @cached_property
    def _spacing_sentences(self) -> list[str]:
        """Return the sentences on the GCR that the verdict assumes."""
        settings = {name: self.plant.for_mount(name) for name in self._with_fixed}
        spacings = {name: spacing_text(each) for name, each in settings.items()}
        text = f"This assumes GCR {by_mount(spacings)}"
        if len(set(spacings.values())) > 1:
            text += "; unequal spacing can decide the result, and --gcr cheapest is fairer"
        elif len(spacings) > 1:
            text += " for every mount"
        if not (cheapest := [name for name in self.mounts if settings[name].gcr == "cheapest"]):
            return [f"{text}."]
        ratios = ", ".join(f"{self.figures[name]['gcr']:.2f} ({name})" for name in cheapest)
        verb = "averages" if self.is_region else "is"
        return [f"The cheapest GCR {verb} {ratios}.", f"{text}."]
