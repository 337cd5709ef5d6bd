"""Share one site's weather, and the runs of the kernel on it, among a design's variants."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from ...catalog.built_in.equipment import with_equipment
from ...catalog.netcdf import load
from ...model.errors import InputError
from ...model.hours.hourly import Hours
from ...model.kernel.arrays import STAGES
from ...model.plant.settings import Plant, plant_with
from ...model.plant.simulation import Simulation, spacing_notices
from ...model.weather.schema import Step
from ...report.wording import credits
from ..maps.simulation import ModelChain
from ..study.settings import WeatherSettings
from ..study.study import Study
from ..topography.terrain import site_terrain
from .comparison import compare_mounts, site_chain, site_hours, site_weather

_KEPT_RUNS = 64
_OF_THE_WEATHER = ("lat", "lon", "ghi", "temp_air", "source", "period")
_OF_THE_PLACE = ("site", "tmy", "calibrate", "resolution", "terrain", "elevation")


@dataclass(frozen=True)
class MountYear:
    """Hold one mount's average year. Energy is in kWh per kWp."""

    stages: dict[str, float]
    monthly: np.ndarray
    tilts: np.ndarray  # by month; NaN for a mount that has none
    gcr: float
    hours: np.ndarray  # on ([poa, dc, ac], time)
    notices: list[str]  # of its spacing

    @property
    def specific_yield(self) -> float:
        """Return the year's AC energy."""
        return self.stages[STAGES[-1]]

    @property
    def tilt(self) -> float | None:
        """Return the mean tilt in degrees, or `None` for a mount that has none."""
        return None if np.isnan(self.tilts).any() else float(self.tilts.mean())


class SimulatedSite:
    """Hold a site's hours, and simulate plants on them."""

    def __init__(self, study: Study) -> None:
        self._study = study
        point = study.site or study.at
        if point is None and study.weather == "atlas":
            raise InputError("The study names no site. Add one, such as site = [43.2, 76.9].")
        self.weather: xr.Dataset = load(site_weather(study, point))
        self.terrain = site_terrain(study, self.weather)
        self.about = self._checked_facts()
        self._runs: dict[tuple[str, str, float], MountYear] = {}

    @cached_property
    def _chain(self) -> ModelChain:
        """Return the model chain on the site's weather."""
        return site_chain(self.weather, self._study)

    @cached_property
    def hours(self) -> Hours:
        """Return the site's hours."""
        return site_hours(self._chain, self.terrain.terrain)[0]

    @property
    def origin(self) -> Step:
        """Return the time step of the weather from which the hours come."""
        return self._chain.origin

    def _checked_facts(self) -> dict[str, Any]:
        """Return the weather as `site --json` describes it, with its notices.

        Raise if it is faulty.
        """
        plant = Plant(tilt=30, gcr=0, albedo=self._study.plant.albedo)
        kept = self._study.model_dump(include={"tmy", "calibrate", "site", "at"})
        study = Study(mounts=("fixed",), plant=plant, **kept)
        site = compare_mounts(self.weather, study, self.terrain)
        summary = site.summary
        facts = {key: summary["weather"][key] for key in _OF_THE_WEATHER}
        return facts | {
            "place": getattr(self._study.site or self._study.at, "name", None),
            "notices": summary["notices"],
            "credits": credits(site.potential),
            **{key: summary[key] for key in ("elevation", "terrain", "horizon")},
            "preview": bool(self.weather.attrs.get("preview")),
        }

    def run(self, plant: Plant, mount: str, land_share: float = 0, **changes: Any) -> MountYear:
        """Simulate one mount, with these `changes` to its settings.

        `land_share` is for the cheapest spacing.
        """
        plant = with_equipment(plant_with(plant, {mount: changes}) if changes else plant)
        key = plant.model_dump_json(), mount, land_share
        if key not in self._runs:
            simulation = Simulation.of(plant, (mount,), {mount: land_share})
            result: Any = simulation.run(self.hours, keep_hours=True)
            stages = dict(zip(STAGES, result["stages"][0, 0].tolist(), strict=True))
            monthly, tilts, gcr, hours = (
                result[name][0, 0] for name in ("monthly_yield", "tilts", "gcr", "hours")
            )
            if len(self._runs) >= _KEPT_RUNS:
                self._runs.clear()
            notices = spacing_notices(simulation, gcr)
            self._runs[key] = MountYear(stages, monthly, tilts, gcr, hours, notices)
        return self._runs[key]


class SiteCache:
    """Keep one `SimulatedSite` for all the variants that have the same weather and place."""

    def __init__(self) -> None:
        self._places: dict[str, SimulatedSite] = {}

    def place(self, study: Study) -> SimulatedSite:
        """Return the site of this study, opening it if it is new."""
        key = study.model_dump_json(include={*WeatherSettings.model_fields, *_OF_THE_PLACE})
        key += str((study.plant.albedo is None, study.plant.horizon))
        if key not in self._places:
            self._places[key] = SimulatedSite(study)
        return self._places[key]
