"""Appraise one variant of a design, working out each part only when it is asked for."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...catalog.built_in.equipment import with_equipment
from ...model.design import conditions, grid_tie, tracker
from ...model.design.conditions import DesignConditions, module_curves
from ...model.design.off_grid import balance
from ...model.design.off_grid.balance import WeatherYears
from ...model.design.off_grid.project import Project, searched
from ...model.design.off_grid.settings import Search
from ...model.design.off_grid.sizing import SMALLEST_GENERATOR
from ...model.design.settings import Tracker
from ...model.errors import InputError
from ...model.money.budget import Budget
from ...model.money.cashflow import degradation_factors, discounted, is_same_energy, returns
from ...model.money.land import costs_for, land_share, overall_gcr
from ...model.plant.equipment import Inverter, Module
from ...model.plant.mounts import MOUNTS
from ...model.plant.settings import MountSettings, Plant, given_azimuth, plant_with, spaced_by_cost
from ...model.results.notices import input_warnings
from ...model.results.potential import per_cent
from ..study.study import Study, study_with, system_for
from ..study.variants import Variant
from .assumptions import as_table, money_assumptions, off_grid_assumptions, plant_assumptions
from .comparison import compare_inputs
from .site_runs import MountYear, SimulatedSite, SiteCache

_FREE_TRAVEL = {"max_turn": 180, "max_angle": 90, "min_tilt": 0}
_LONE_KWP = 50  # assumed to be the most that stands in one row
_NO_INCOME = (
    "No IRR or payback without income, and the NPV counts costs alone. Give costs.price or a "
    "baseline."
)
_UNPRICED = (
    "With no costs.price, the NPV counts costs alone, though the energy differs from the "
    "baseline's. Compare the break-even prices."
)
_FREE_DRIVE = "With no plant.drive_power, the shortest wait between moves always wins."
_FREE_CONTROLLERS = (
    "The assumed price of inverter and controller follows the inverter's kW alone, so further "
    'controllers add nothing to it. Give costs.items, with one that is per = "controller".'
)


@dataclass(frozen=True)
class Appraisal:
    """Size, simulate and price one variant."""

    variant: Variant
    sites: SiteCache

    @property
    def study(self) -> Study:
        """Return the variant's study."""
        return self.variant.study

    @property
    def mount(self) -> str:
        """Return the variant's mount."""
        return self.variant.mount

    @cached_property
    def place(self) -> SimulatedSite:
        """Return the site with its hours, which variants share."""
        return self.sites.place(self.study)

    @cached_property
    def _conditions(self) -> DesignConditions:
        """Return the extremes that the equipment must stand."""
        return DesignConditions.of(self.study.extremes, self.place.hours)

    @cached_property
    def _settings(self) -> MountSettings:
        """Return the mount's settings, with its equipment resolved."""
        return with_equipment(self.study.plant).for_mount(self.mount)

    @property
    def _module(self) -> Module:
        """Return the module's ratings."""
        assert isinstance(self._settings.module, Module)
        return self._settings.module

    @cached_property
    def _strings(self) -> grid_tie.Strings | None:
        """Return the strings of a grid-tie plant, or `None` for any other design."""
        given, settings = self.study.grid_tie, self._settings
        if given is None:
            return None
        if self.study.off_grid or self.study.modules is not None:
            other = "[off_grid]" if self.study.off_grid else "modules"
            raise InputError(f"[grid_tie] and {other} both set the plant's size. Keep one.")
        assert isinstance(settings.inverter, Inverter) and settings.dc_ac
        parts = given, self._module, settings.inverter, settings.dc_ac
        return grid_tie.Strings(*parts, self._conditions, self.study.extremes.coldest)

    @property
    def _wiring(self) -> dict[str, Any]:
        """Return the strings' figures, which are empty for any other design."""
        return self._strings.figures if self._strings else {}

    @cached_property
    def _tracker(self) -> tuple[dict[str, Any], list[dict[str, Any]]] | None:
        """Return what the sun asks of the tracker and the checks of its data sheet, if the study
        gives one.
        """
        if (data_sheet := self.study.tracker) is None or not MOUNTS[self.mount].is_tracker:
            return None
        need = tracker.tracking_needs(
            self.place.about["lat"], self.mount, self._settings, self._year.tilt
        )
        return need, tracker.check_tracker(
            data_sheet, self.mount, self._settings, need, self._conditions
        )

    def faults(self, aims: Search | None = None) -> list[str]:
        """Return why the variant should not be built, as phrases that follow its name.

        `aims` are for a held size.
        """
        return [
            *(self._strings.faults() if self._strings else ()),
            *(tracker.tracker_faults(self._tracker[1]) if self._tracker else ()),
            *(self._project.faults(aims) if self._project else ()),
        ]

    @cached_property
    def _plant(self) -> Plant:
        """Return the plant as it is built, so that clipping follows the real strings."""
        plant, wiring = self.study.plant, self._wiring
        if self.study.off_grid:
            return balance.off_grid_plant(plant, self.study.off_grid)
        return plant_with(plant, {"dc_ac": max(wiring["dc_ac"], 0.2)}) if wiring else plant

    @cached_property
    def _year(self) -> MountYear:
        """Return the plant's simulated average year."""
        share = 0.0
        if spaced_by_cost(self._plant, [self.mount]):
            share = land_share(*(self._budget_at(gcr, 0).flow.present_cost() for gcr in (1, 0.5)))
        return self.place.run(self._plant, self.mount, share)

    def _year_with(self, **changes: Any) -> MountYear:
        """Simulate the year again with these changes, and the tilts and spacing held as they were
        found.
        """
        run = self._year
        held: dict[str, Any] = {"gcr": float(run.gcr)}
        if MOUNTS[self.mount].tilt == "seasonal" and run.tilt is not None:
            held["tilts"] = run.tilts.tolist()
        elif run.tilt is not None:
            held["tilt"] = run.tilt
        return self.place.run(self._plant, self.mount, **held | changes)

    @cached_property
    def _project(self) -> Project | None:
        """Return the off-grid system on the site's hours, at the size that any search finds."""
        study = self.study
        if study.off_grid is None:
            return None
        hours, climate, (poa, _, solar) = self.place.hours, self._conditions, self._year.hours
        system = replace(system_for(study, self.mount), smallest_generator=SMALLEST_GENERATOR)
        steps = balance.steps_for(system, hours, 0, balance.hours_of_year(hours))._replace(
            solar=solar
        )
        site = (
            climate,
            steps,
            balance.daily_irradiation(steps, poa),
            WeatherYears.of(hours, self.place.origin),
        )
        return searched(Project(system, self.mount, study.costs, *site, study.modules))

    def as_found(self, key: str) -> Variant:
        """Return the variant for a sensitivity to `key`: held at the size found, unless `key` is
        the search's own.
        """
        if not self._project or ".search." in key.lower():
            return self.variant
        return Variant(self.variant.name, study_with(self.study, self._project.found_settings()))

    @cached_property
    def modules(self) -> float:
        """Return the number of modules, which is that of one kWp if nothing gives a size."""
        if self._project:
            return self._project.modules
        if self.study.modules == 0:
            raise InputError("modules is 0, which only suits [off_grid]. Give 1 or more.")
        return self._wiring.get("modules") or self.study.modules or 1000 / self._module.power

    @property
    def _kwp(self) -> float:
        """Return the array's DC rating, in kWp."""
        return self.modules * self._module.power / 1000

    @property
    def yearly_kwh(self) -> float:
        """Return the first year's AC energy."""
        return self._kwp * self._year.specific_yield

    def _layout_at(self, gcr: float) -> dict[str, Any]:
        """Return the module area and the land in m2 at this GCR, with a grid-tie plant's strings
        and tables.
        """
        area = self.modules * self._module.length * self._module.width
        field_gcr = overall_gcr(gcr, self._settings, self.mount)
        figures = {"module_area": area, "land": area / field_gcr if field_gcr else None}
        if (given := self.study.grid_tie) is None:
            return figures
        wiring = self._wiring
        return (
            wiring | grid_tie.table_layout(given, wiring, self.mount, self._settings, gcr) | figures
        )

    @cached_property
    def budget(self) -> Budget:
        """Return the variant's costs and cash flow."""
        if self._project:
            return self._project.budget(self._project.system.given.balance)
        return self._budget_at(float(self._year.gcr), self.yearly_kwh)

    def _budget_at(self, gcr: float, yearly_kwh: float) -> Budget:
        """Return the costs and the cash flow of a plant on the grid, at this GCR and
        yearly energy.
        """
        field, costs = self._layout_at(gcr), self.study.costs
        costs = costs if costs.items else costs_for(self._plant, costs)
        quantities = {
            "project": 1,
            "module": self.modules,
            "kwp": self._kwp,
            "m2": field["module_area"],
            "hectare": (field["land"] or 0) / 1e4,
            "kwh": yearly_kwh * degradation_factors(costs),
        }
        if self.study.grid_tie:
            counted = {"inverter": "inverters", "string-box": "string_boxes", "table": "tables"}
            quantities |= {unit: field[key] for unit, key in counted.items()}
            quantities["inverter-kw"] = self._kwp / field["dc_ac"]
        return Budget.of(costs, self.mount, quantities)

    def flows(self, baseline: "Appraisal | None") -> np.ndarray:
        """Return the net cash flow by year, less the baseline's."""
        own = self.budget.flow.net(self.study.costs.price)
        if baseline is None:
            return own
        both = self.study, baseline.study
        lives = {study.costs.life for study in both}
        balances = {study.off_grid and study.off_grid.balance for study in both}
        for key, values in (("costs.life", lives), ("off_grid.balance", balances)):
            if len(values) > 1:
                raise InputError(f"It differs from the baseline in {key}. Give both the same.")
        return np.asarray(own - baseline.flows(None))

    def npv(self, baseline: "Appraisal | None") -> float:
        """Return the net present value, over the baseline if there is one."""
        return float(discounted(self.study.costs, self.flows(baseline)).sum())

    def money(self, baseline: "Appraisal | None") -> dict[str, Any]:
        """Return the investment, the returns and the cash flow, as `design --json` has them."""
        budget, costs, flows = self.budget, self.study.costs, self.flows(baseline)
        flow, figures = budget.flow, returns(costs, flows)
        if baseline is self:
            figures["notes"] = []
        elif baseline is None and not costs.price:
            figures["notes"] = [_NO_INCOME]
        if baseline and not (costs.price or baseline.study.costs.price):
            energies = [each.budget.flow.energy.sum() for each in (self, baseline)]
            if not is_same_energy(energies):
                figures["notes"].append(_UNPRICED)
        if self._project and not costs.items:
            sizing = self._project.sizing()
            if sizing["controllers"] > sizing["buses"]:
                figures["notes"].append(_FREE_CONTROLLERS)
        yearly = {name: np.ravel(cost)[0] for name, cost in budget.running.items()}
        if fuel := flow.fuel[1]:
            yearly["fuel"] = yearly.get("fuel", 0) + fuel
        lives = {name: np.ravel(life)[0] for name, life in budget.lives.items()}
        return figures | {
            "investment": sum(np.sum(cost) for cost in budget.bought.values()),
            "after_subsidy": flow.purchases[0],
            "break_even_price": flow.break_even_price(),
            "discount_rate": costs.rate,
            "is_assumed": not costs.items
            and "capex" not in costs.model_dump_json(exclude_unset=True),
            "items": {name: np.sum(cost) for name, cost in budget.bought.items()},
            "lives": {name: life for name, life in lives.items() if life < costs.life},
            "yearly": yearly,
            "cash_flow": {
                "purchases": flow.purchases,
                "running": flow.running,
                "fuel": flow.fuel,
                "income": flow.income(costs.price),
                "tax": flow.tax(costs.price),
                "net": flows,
                "discounted": discounted(costs, flows),
            },
        }

    def assumptions(self, has_money: bool) -> dict[str, Any]:
        """Return the settings behind the energy and the money, each marked if it is a default."""
        study, mount = self.study, self.mount
        used = with_equipment(self._plant).for_mount(mount) if study.off_grid else self._settings
        plant = plant_assumptions(study.plant, used, mount, bool(study.off_grid))
        return {
            "energy": as_table(
                *(plant if self.modules else ()), *off_grid_assumptions(study.off_grid)
            ),
            "money": as_table(*money_assumptions(study.costs, self.budget, mount))
            if has_money
            else None,
        }

    def _energy(self) -> dict[str, Any]:
        """Return the yield, and its gains over a lone array's and over fixed tilt's."""
        run, lone = self._year, self._year_with(gcr=0)
        if spaced_by_cost(self._plant, ["fixed"]):
            study = self.study.model_copy(update={"mounts": ("fixed",)})
            fixed = Appraisal(Variant(self.variant.name, study), self.sites)._year
        else:
            fixed = self.place.run(self._plant, "fixed")
        return {
            "modules": self.modules,
            "capacity": self._kwp,
            "tilt": run.tilt,
            **given_azimuth(self._plant, self.mount),
            "gcr": run.gcr,
            "poa": run.stages["poa"],
            "specific_yield": run.specific_yield,
            "yearly": self.yearly_kwh,
            "monthly": self._kwp * run.monthly,
            "yearly_unshaded": self._kwp * lone.specific_yield,
            "monthly_unshaded": self._kwp * lone.monthly,
            "gain": per_cent(run.specific_yield - fixed.specific_yield, fixed.specific_yield),
            "poa_gain": per_cent(run.stages["poa"] - fixed.stages["poa"], fixed.stages["poa"]),
            "monthly_gain": 100
            * (run.monthly / np.where(fixed.monthly > 0, fixed.monthly, np.nan) - 1),
        }

    def _tracker_losses(self, data_sheet: Tracker) -> dict[str, Any]:
        """Return what the tracker's limits of travel and each wait between moves cost."""
        smooth, waits = self._year_with(step_minutes=0).stages["clipping"], []
        for minutes in sorted(data_sheet.intervals):
            stages = self._year_with(step_minutes=minutes).stages
            row = {
                "minutes": minutes,
                "pointing_loss": per_cent(smooth - stages["clipping"], smooth),
                "drive": self._kwp * (stages["clipping"] - stages["drive"]),
                "net": self._kwp * stages["drive"],
            }
            waits.append(row | tracker.pointing_errors(minutes))
        free = self._year_with(**_FREE_TRAVEL).specific_yield
        is_stowed = self.place.hours.values["wind_speed"][0] > (self._settings.stow_wind or np.inf)
        return {
            "travel_loss": per_cent(free - self._year.specific_yield, free),
            "stowed_hours": is_stowed.mean() * 8760,
            "intervals": waits,
            "best_interval": max(waits, key=lambda row: row["net"])["minutes"],
        }

    def _energy_by_input(self) -> dict[str, float]:
        """Return the yearly kWh from each coarser form of the weather, at the spacing found."""
        plant = self._plant
        if spaced_by_cost(plant, [self.mount]):
            plant = plant_with(plant, {self.mount: {"gcr": float(self._year.gcr)}})
        kept = self.study.model_dump(include={"mounts", "calibrate", "site", "at"})
        inputs = compare_inputs(self.place.weather, Study(plant=plant, **kept)).items()
        return {name: self._kwp * mounts[self.mount]["specific_yield"] for name, mounts in inputs}

    def summary(self) -> dict[str, Any]:
        """Return all of the variant's figures, warnings and faults, but not its money."""
        study, (curves, warnings) = self.study, module_curves(self._module)
        figures = {
            "name": self.variant.name,
            "mount": self.mount,
            "weather": self.place.about | {"extremes": asdict(self._conditions)},
            "module": {
                "name": self._module.name,
                "curves": curves,
                "i_sc_is_estimated": not self._module.i_sc,
            },
            "energy": self._energy(),
            "grid_tie": self._layout_at(float(self._year.gcr)) if study.grid_tie else None,
            "tracker": None,
            "off_grid": None,
            "inputs": None,
        }
        plant, lat = with_equipment(study.plant), np.r_[self.place.about["lat"]]
        warnings = [*input_warnings(plant, study.costs, (self.mount,), lat), *warnings]
        warnings += self._strings.warnings() if self._strings else ()
        warnings += [
            *self._year.notices,
            *conditions.extreme_warnings(study.extremes, self.place.hours),
        ]
        if study.tracker and self._tracker:
            need, checks = self._tracker
            losses = self._tracker_losses(study.tracker)
            figures["tracker"] = {"needs": need, "checks": checks, **losses}
            warnings += tracker.rating_warnings(checks)
            if not self._settings.drive_power:
                warnings.append(_FREE_DRIVE)
        if self._project:
            figures["off_grid"], more = self._project.summary()
            warnings += more
            if self._kwp > _LONE_KWP and not self._year.gcr and self._settings.gcr != 0:
                warnings.append(
                    f"{self._kwp:,.0f} kWp would stand in rows, but no shade between them is "
                    "counted. Give plant.gcr, such as 0.4."
                )
        if study.compare:
            figures["inputs"] = self._energy_by_input()
        return figures | {"warnings": warnings, "faults": self.faults()}
