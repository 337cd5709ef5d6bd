"""Off-grid systems sized on synthetic or typical hours, and then run on real ones."""

from functools import cache

import numpy as np
import pandas as pd

import heliomap
from heliomap.flows.maps.simulation import ModelChain
from heliomap.flows.sites.comparison import site_hours
from heliomap.model.design.off_grid import balance
from heliomap.model.design.off_grid.balance import WeatherYears
from heliomap.model.design.off_grid.dispatch import FLOWS
from heliomap.model.design.off_grid.load import Demand
from heliomap.model.design.off_grid.settings import OffGrid
from heliomap.model.design.off_grid.sizing import System
from heliomap.model.plant.equipment import USUAL_MODULE
from support.sites import FURTHER, SITES
from support.stations import STATIONS

from .routes import real_hours, reduced
from .typical import records

LOAD = {"daily": [0.2] * 18 + [0.8] * 6}  # 8.4 kWh a day
KWP = USUAL_MODULE.model_copy(update={"power": 1000})
ARRAYS = np.geomspace(1.5, 30, 40)  # kWp
BANKS = 8.4 * np.array([1, 1.5, 2, 3, 5])  # kWh
ORIGINS = {"Days": "daily", "Months": "monthly"}


class Hours:
    """A fixed array at the latitude's tilt, on one weather."""

    def __init__(self, weather, tmy=None):
        tilt = min(max(abs(weather["lat"].item()), 10), 60)
        plant = heliomap.Plant(albedo=0.2, snow=False, tilt=tilt)
        plant = balance.off_grid_plant(plant, OffGrid(load=LOAD))
        run = ModelChain.of(weather, tmy, plant, ("fixed",))
        hours = site_hours(run)[0]
        self.record = WeatherYears.of(hours, run.origin)
        solar = run.simulation.run(hours, keep_hours=True)["hours"][0, 0, 2]
        steps = balance.steps_for(self.system(), hours, 0, balance.hours_of_year(hours))
        self.steps = steps._replace(solar=solar, month=self.record.period)

    @staticmethod
    def system(generator=False):
        given = OffGrid(load=LOAD, generator=generator, voltage=10, battery={"capacity": 100})
        return System(given, Demand.of(given.load), KWP)

    def years(self, figure, kwp, kwh, generator=False):
        """On (..., year)."""
        count = self.record.to_months.shape[1]
        sums = balance.hourly_balance(self.system(generator), self.steps, kwp, kwh, months=count)
        sums = self.record.to_years.sum(axis=1) @ sums
        return figure(lambda name: sums[..., FLOWS.index(name)])

    def cheapest(self, aim):
        """kWp and kWh that serve just `aim` in the mean year, at 800 a kWp and 300 a kWh."""
        served = self.years(balance.reliability, ARRAYS, BANKS[:, None]).mean(axis=-1)
        lacking = np.log(np.maximum(100 - served, 1e-6))
        arrays = [np.interp(-np.log(100 - aim), -row, ARRAYS, right=np.inf) for row in lacking]
        best = np.argmin(800 * np.array(arrays) + 300 * BANKS)
        return arrays[best], BANKS[best]


@cache
def site_errors(name):
    weather, rows = real_hours(name), {}
    real, routes = Hours(weather), reduced(weather)
    for route in ORIGINS:
        made = Hours(*routes[route])
        rows[route] = {
            aim: real.years(balance.reliability, *size).mean()
            for aim in (95, 99, 99.9)
            if np.isfinite((size := made.cheapest(aim))[0])
        }
        shares = [h.years(balance.solar_share, 2.5, 12.6, True).mean() for h in (made, real)]
        rows[route]["share"] = shares[0] - shares[1]
    return pd.DataFrame(rows).T


def errors():
    return pd.concat({name: site_errors(name) for name in (*STATIONS, *SITES, *FURTHER)})


def reliability():
    rows = {}
    for route, origin in ORIGINS.items():
        for aim in (95, 99, 99.9):
            served = errors().xs(route, level=1)[aim].dropna()
            rows[f"{aim:g} % from {origin} means"] = {
                "Sites": str(len(served)),
                "Under the aim": str((served < aim).sum()),
                "Median": served.median(),
                "Worst": served.min(),
                "At": served.idxmin(),
            }
    return pd.DataFrame(rows).T.rename_axis("Load served in real hours, %")


def solar_share():
    rows = {
        f"From {origin} means": errors().xs(route, level=1)["share"].agg(["min", "mean", "max"])
        for route, origin in ORIGINS.items()
    }
    return pd.DataFrame(rows).T.rename_axis("Solar share less that of real hours, points")


@cache
def bad_years():
    record = records()["Richland"]
    real, routes = Hours(record), reduced(record)
    sized_on = {
        "The mean of the real years": real,
        "The typical year": Hours(record, "sandia"),
        "Daily means": Hours(*routes["Days"]),
        "Monthly means": Hours(*routes["Months"]),
    }
    rows = {}
    for label, hours in sized_on.items():
        served = real.years(balance.reliability, *hours.cheapest(99))
        under = str((served < 99).sum())
        rows[label] = {
            "Mean year": served.mean(),
            "Worst year": served.min(),
            "Years under 99": under,
        }
    return pd.DataFrame(rows).T.rename_axis("Sized for 99 % on")
