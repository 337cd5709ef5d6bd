"""Each layer of `potential.nc` is one record here, and every file, picture and table reads it.

A new layer needs its record in `_RECORDS`, and arithmetic that adds it through `with_layers`.
"""

import calendar
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

TableName = Literal[
    "yield", "costs", "uncertainty", "off_grid",  # the terminal's four tables of mounts
    "artifact",  # Prefect's summary of a run
    "csv",  # the means in summary.csv
    "list",  # the columns of `heliomap sites`
    "compare",  # the figures of `heliomap compare`
    "site",  # the table of mounts on a site's page
    "place",  # on a map's page, the first table of the chosen place
    "zones",  # on a map's page, the table of zones, whose figures must be in "csv" too
]  # fmt: skip
OFF_GRID, MONEY = "Off the grid", "Money"
TOO_CLOSE = "Too close to call"


class Unit(NamedTuple):
    """A unit has one spelling for CF, and one for people in which {} stands for the currency."""

    cf: str
    label: str


class Column(NamedTuple):
    """A column is a layer's place in one table. What is left empty comes from the layer."""

    rank: float = math.inf  # the lowest comes first
    heading: str = ""
    unit: str = "{}"  # {} stands for the layer's unit
    form: str = ""  # as `format` takes it


@dataclass(frozen=True)
class Layer:
    """A layer is a mapped quantity, with the way it is labelled, averaged, coloured and tabled.

    Attributes
    ----------
    name, title, unit, decimals
        Its variable's name, its `long_name`, and how it is written.
    short_title : str
        Its title on a poster's panel, if not `title`.
    group, menu_title, in_menu
        Its place and title in the menu of a map's page.
    tables : Mapping[TableName, Column]
        Its column in each table that shows it. `--json` has every layer regardless.
    mean
        How a region's figure is made. "usable" weighs by usable land, "zero_filled" does so with 0
        for missing values, "all_land" counts excluded land too, and None makes none.
    is_signed : bool
        Whether it is written with a plus sign.
    is_over_fixed : bool
        Whether it compares a mount with fixed tilt, for which it is therefore 0.
    is_share : bool
        Whether it is a per cent of a whole, so that its scale ends at 100.
    is_smooth : bool
        Whether it is a continuous field, which is interpolated between cell centres.
    in_every_cell : bool
        Whether a large map's page keeps it in every cell while it thins the details.
    classes, short_classes : Mapping[int, str] | None
        For a layer of categories, each value's name, and its name on a page. They are empty where
        the categories are the result's mounts.
    ramp : str
        Its Matplotlib colour map, if not the usual one for its unit.
    least_range, least_share : float
        Its narrowest colour scale, in its unit or else as a fraction of its largest value, so that
        differences within the model's errors take few classes.
    least_top : float
        If set, its scale runs from 0 to where its values end, but at least this far.
    uncertainty : str
        The layer that holds its standard deviation.
    changes_in_per_cent : bool
        Whether a difference between two runs is relative.
    least_change : float
        If set, `heliomap compare` maps its change, on a scale that reaches this far.
    missing_hint : str
        What to tell a user who plots it where it has no values.
    """

    name: str
    title: str
    unit: Unit
    decimals: int = 0
    _: KW_ONLY
    short_title: str = ""
    group: str = "Other"
    menu_title: str = ""
    in_menu: bool = True
    tables: Mapping[TableName, Column] = field(default_factory=dict)
    mean: Literal["usable", "zero_filled", "all_land"] | None = "usable"
    is_signed: bool = False
    is_over_fixed: bool = False
    is_share: bool = False
    is_smooth: bool = True
    in_every_cell: bool = False
    classes: Mapping[int, str] | None = None
    short_classes: Mapping[int, str] | None = None
    ramp: str = ""
    least_range: float = 0
    least_share: float = 0.2
    least_top: float = 0
    uncertainty: str = ""
    changes_in_per_cent: bool = False
    least_change: float = 0
    missing_hint: str = ""

    @property
    def is_money(self) -> bool:
        """Return whether its unit holds the currency."""
        return "{}" in self.unit.label

    @property
    def form(self) -> str:
        """Return the format of its figures."""
        return f"{'+' if self.is_signed else ''}z,.{self.decimals}f"


YIELD, IRRADIATION = Unit("kW h kW-1", "kWh/kWp"), Unit("kW h m-2", "kWh/m²")
LAND_YIELD, PRICE = Unit("MW h hectare-1", "MWh/ha"), Unit("kW-1 h-1", "{}/kWh")
PER_CENT, DEGREES, NUMBER = Unit("percent", "%"), Unit("degree", "°"), Unit("1", "")
_TEN_YEARS = "P50 and P90 need ten whole years of weather."

# They are in the order of the page's menu.
_RECORDS = (
    Layer(
        "off_grid_cost", "Off-grid: cost of electricity", PRICE, 3, short_title="Off-grid cost",
        group=OFF_GRID, menu_title="Cost of electricity off the grid", in_every_cell=True,
        ramp="viridis_r", changes_in_per_cent=True, least_change=3,
        tables={"off_grid": Column(5, "Cost"), "csv": Column(10), "compare": Column(9),
                "place": Column(1), "zones": Column(1)},
    ),
    Layer(
        "solar_share", "Off-grid: share of the load that the sun meets", PER_CENT, 1,
        short_title="Solar share", group=OFF_GRID, in_every_cell=True, is_share=True,
        menu_title="Share of the load that the sun meets", ramp="inferno_r", least_range=10,
        tables={"off_grid": Column(2), "csv": Column(7), "compare": Column(8),
                "place": Column(2), "zones": Column(2)},
    ),
    Layer(
        "load_served", "Off-grid: share of the load that is served", PER_CENT, 1,
        group=OFF_GRID, menu_title="Share of the load that is served", in_every_cell=True,
        is_share=True, ramp="inferno_r", least_range=10,
        tables={"off_grid": Column(3, "Load served"), "csv": Column(8), "place": Column(3)},
    ),
    Layer(
        "fuel_saved", "Off-grid: fuel saved in a year", Unit("L", "litres"),
        short_title="Yearly fuel saved", group=OFF_GRID, menu_title="Fuel saved in a year",
        in_every_cell=True, ramp="YlGn",
        tables={"off_grid": Column(4, "Fuel saved"), "csv": Column(9), "place": Column(4)},
    ),
    Layer(
        "off_grid_modules", "Off-grid: number of modules", NUMBER, 1,
        group=OFF_GRID, menu_title="Number of modules", in_every_cell=True,
        tables={"off_grid": Column(1, "Off-grid", "modules"), "place": Column(5)},
    ),
    Layer(
        "specific_yield", "AC yield in a year", YIELD, short_title="Yield",
        group="Yield", menu_title="Yield in a year (PVOUT)",
        uncertainty="yield_uncertainty", changes_in_per_cent=True, least_change=3,
        tables={"yield": Column(1), "artifact": Column(1), "list": Column(1), "place": Column(6),
                "compare": Column(2), "site": Column(1, "Yearly yield", "AC, {}")},
    ),
    Layer(
        "gain", "Gain in yield over the fixed mount", PER_CENT, 1, short_title="Gain over fixed",
        group="Yield", menu_title="Gain over fixed tilt", in_every_cell=True, is_signed=True,
        is_over_fixed=True, ramp="YlGn", least_range=6, uncertainty="gain_uncertainty",
        least_change=2,
        tables={"yield": Column(7, "Gain", form="+.1f"), "artifact": Column(3, "Gain", form="+.1f"),
                "csv": Column(1), "list": Column(2), "compare": Column(3), "place": Column(8),
                "site": Column(5, "Gain over fixed tilt"), "zones": Column(8)},
    ),
    Layer(
        "monthly_yield", "AC yield in the month", YIELD,
        group="Yield", menu_title="Yield in a month",
    ),
    Layer("yearly_yield", "AC yield in the year", YIELD, in_menu=False),
    Layer(
        "worst_month_yield", "AC yield in the worst month", YIELD,
        group="Yield", menu_title="Yield in the worst month",
        tables={"costs": Column(1, "Worst month"), "list": Column(22)},
    ),
    Layer(
        "worst_month", "Month of least yield", NUMBER, group="Yield", mean=None, ramp="twilight",
        classes=dict(enumerate(calendar.month_name[1:], 1)),
        short_classes=dict(enumerate(calendar.month_abbr[1:], 1)), tables={"list": Column(21)},
    ),
    Layer(
        "land_yield", "AC yield of the land in a year", LAND_YIELD,
        group="Yield", menu_title="Yield of the land", changes_in_per_cent=True,
        tables={"costs": Column(2, "Land yield"), "csv": Column(4), "list": Column(20),
                "compare": Column(5), "site": Column(9, "Yield of the land")},
    ),
    Layer("best_mount", "Best mount", NUMBER, group=MONEY, classes={}, tables={"list": Column(5)}),
    Layer(
        "best_margin", "Lead of the best mount over the next", PER_CENT, 1,
        short_title="Lead of the best mount", group=MONEY, tables={"list": Column(6)},
    ),
    Layer(
        "best_is_clear", "Best mount: 1 clear, 0 too close to call", NUMBER,
        short_title="Whether the best mount is clear", group=MONEY, in_menu=False,
        classes={0: TOO_CLOSE, 1: "Clear"}, tables={"list": Column(7)},
    ),
    # A cost is off by the same per cent as the yield, since prices are taken as given.
    Layer(
        "lcoe", "Levelised cost of electricity", PRICE, 4,
        group=MONEY, menu_title="Cost of electricity (LCOE)", ramp="viridis_r",
        uncertainty="yield_uncertainty", changes_in_per_cent=True, least_change=3,
        tables={"costs": Column(3, "Cost"), "artifact": Column(5, "Cost per kWh", ""),
                "csv": Column(5), "list": Column(3), "compare": Column(6), "place": Column(10),
                "site": Column(7, "Cost of electricity", "LCOE, {}"),
                "zones": Column(9, "Cost (LCOE)")},
    ),
    Layer(
        "break_even_premium", "Break-even premium over the fixed mount", Unit("kW-1", "{}/kWp"),
        short_title="Break-even premium", group=MONEY, menu_title="Extra capex that just pays",
        is_signed=True, is_over_fixed=True, ramp="YlGn", least_share=0.4,
        tables={"costs": Column(4, form=",.0f"), "csv": Column(6), "list": Column(4),
                "site": Column(8, "Most extra capex that pays", "break-even premium, {}"),
                "compare": Column(7), "place": Column(11),
                "zones": Column(10, "Extra capex that pays")},
    ),
    Layer(
        "yield_uncertainty", "Uncertainty of the yield", PER_CENT, 1, group="Uncertainty",
        tables={"uncertainty": Column(1, "Yield uncertainty"), "artifact": Column(2, "Uncertainty"),
                "list": Column(8), "site": Column(2, unit="one standard deviation, {}"),
                "place": Column(7)},
    ),
    Layer(
        "gain_uncertainty", "Uncertainty of the gain", Unit("percent", "points"), 1,
        group="Uncertainty", is_over_fixed=True,
        tables={"uncertainty": Column(2, "Gain uncertainty"), "list": Column(9),
                "site": Column(6), "place": Column(9)},
    ),
    Layer(
        "lead_uncertainty", "Uncertainty of one mount's lead over another", PER_CENT, 1,
        in_menu=False,
    ),
    Layer(
        "yield_spread", "Standard deviation of the yearly yield", PER_CENT, 1,
        group="Uncertainty", menu_title="Variation from year to year", missing_hint=_TEN_YEARS,
        tables={"yield": Column(4, "Spread")},
    ),
    Layer(
        "p50", "P50, the yield that half of all years exceed", YIELD,
        group="Uncertainty", menu_title="Yield in a middling year (P50)", missing_hint=_TEN_YEARS,
        tables={"yield": Column(5, "P50", ""), "list": Column(10)},
    ),
    Layer(
        "p90", "P90, the yield that nine years in ten exceed", YIELD,
        group="Uncertainty", menu_title="Yield in a poor year (P90)", missing_hint=_TEN_YEARS,
        tables={"yield": Column(6, "P90", ""), "csv": Column(3), "list": Column(11),
                "site": Column(3, "Exceeded in nine years of ten", "P90, {}")},
    ),
    Layer(
        "p90_total", "Total P90, with the uncertainty of weather and model", YIELD,
        group="Uncertainty", menu_title="Cautious yield (total P90)",
        tables={"uncertainty": Column(3, "Total P90"), "list": Column(12),
                "site": Column(4, "Reached with a chance of 90 %", "total P90, {}")},
    ),
    Layer(
        "shading_loss", "Light lost to shade and its electrical mismatch", PER_CENT, 1,
        short_title="Loss to shade", group="Losses", menu_title="Lost to shade", ramp="RdPu",
        tables={"yield": Column(10, "Shading"), "artifact": Column(4, "Shading"), "csv": Column(2),
                "list": Column(14), "compare": Column(4),
                "site": Column(11, "Light lost to shade")},
    ),
    # Beyond the DEM none is counted, as in `shading_loss`.
    Layer(
        "terrain_loss", "Light lost behind the horizon", PER_CENT, 1, mean="zero_filled",
        short_title="Loss to terrain", group="Losses", menu_title="Lost to terrain", ramp="RdPu",
        tables={"yield": Column(9, "Terrain"), "list": Column(16),
                "site": Column(12, "Of that, behind the horizon")},
    ),
    Layer(
        "snow_loss", "Light lost to snow on the modules", PER_CENT, 1,
        group="Losses", menu_title="Lost to snow", ramp="RdPu",
        tables={"list": Column(15), "site": Column(13, "Light lost to snow")},
    ),
    Layer(
        "tilt", "Tilt from the horizontal", DEGREES, 1, short_title="Tilt",
        group="Plant", menu_title="Tilt", least_range=15,
        tables={"yield": Column(11, unit="deg", form=".0f"), "list": Column(17),
                "site": Column(14, unit="degrees")},
    ),
    Layer(
        "monthly_tilt", "Tilt from the horizontal in the month", DEGREES,
        in_menu=False, least_range=15,
    ),
    Layer(
        "gcr", "Ground cover ratio", NUMBER, 2, group="Plant", menu_title="Ground cover (GCR)",
        tables={"yield": Column(12, "Ground", "cover"), "list": Column(18),
                "site": Column(15, "Ground cover", "GCR")},
    ),
    Layer(
        "capacity_density", "Capacity on the land", Unit("kW hectare-1", "kWp/ha"),
        group="Plant", tables={"list": Column(19)},
    ),
    Layer(
        "ghi", "Horizontal irradiation in a year", IRRADIATION, short_title="Sunlight (GHI)",
        group="Sunlight", menu_title="Sunlight on level ground (GHI)", changes_in_per_cent=True,
        tables={"list": Column(23), "compare": Column(1)},
    ),
    Layer(
        "dni", "Direct normal irradiation in a year", IRRADIATION,
        short_title="Direct sunlight (DNI)", group="Sunlight", menu_title="Direct sunlight (DNI)",
        tables={"list": Column(24)},
    ),
    Layer(
        "poa", "Irradiation on the modules in a year, before shading", IRRADIATION,
        group="Sunlight", menu_title="Sunlight on the modules (POA)",
        tables={"yield": Column(8, "In plane", "kWh/m2"), "list": Column(13),
                "site": Column(10, "Sunlight on the modules", "POA, {}")},
    ),
    Layer(
        "calibrated", "Calibrated: 0 nothing, 1 GHI, 2 GHI and DNI", NUMBER,
        short_title="Calibrated", group="Sunlight", menu_title="What is calibrated",
        classes={0: "Not calibrated", 1: "GHI", 2: "GHI and DNI"},
        short_classes={0: "Nothing", 1: "GHI", 2: "GHI and DNI"},
    ),
    Layer(
        "calibration_factor", "Calibrated GHI over the weather's own", NUMBER, 3,
        group="Sunlight", tables={"list": Column(25)},
    ),
    Layer(
        "filled_hours", "Weather filled in across short gaps", Unit("h", "h"),
        in_menu=False, is_smooth=False, least_range=10,
    ),
    # Where little land is suitable, a scale to 100 % would leave the map blank.
    Layer(
        "suitable_share", "Share of the land on which a plant could stand", PER_CENT,
        short_title="Suitable land", group="Land", mean="all_land", is_share=True,
        is_smooth=False, ramp="YlGn", least_range=100, least_top=10,
    ),
    Layer(
        "usable_share", "Usable share of the land", PER_CENT, short_title="Land not excluded",
        group="Land", mean="all_land", is_share=True, is_smooth=False, ramp="YlGn", least_range=100,
    ),
    Layer(
        "elevation", "Height above the sea", Unit("m", "m"), short_title="Elevation",
        group="Land", ramp="YlOrBr", least_range=500, tables={"list": Column(26)},
    ),
    Layer(
        "slope", "Slope of the ground", DEGREES, 1, short_title="Slope",
        group="Land", ramp="YlOrBr", least_range=10, tables={"list": Column(27)},
    ),
)  # fmt: skip
LAYERS = {layer.name: layer for layer in _RECORDS}

# These are figures of a region or a zone. They stand in tables beside the layers' means.
_AREA, _OF_LAND = Unit("km2", "km²"), Unit("percent", "% of land")
_STATISTICS = (
    Layer("specific_yield_min", "Lowest cell", YIELD,
          tables={"yield": Column(2, "Lowest", "cell")}),
    Layer("specific_yield_max", "Highest cell", YIELD,
          tables={"yield": Column(3, "Highest", "cell")}),
    Layer("yield_mean", "Yield", YIELD, tables={"zones": Column(7)}),
    Layer("usable_area_km2", "Usable land", _AREA, tables={"zones": Column(3)}),
    Layer("suitable_area_km2", "Suitable land", _AREA, tables={"zones": Column(4, form=".3g")}),
    Layer("suitable_capacity_gwp", "Its capacity", Unit("GW", "GWp"),
          tables={"zones": Column(5, form=".3g")}),
    Layer("suitable_energy_twh", "Its energy", Unit("TW h", "TWh a year"),
          tables={"zones": Column(6, form=".3g")}),
    Layer("best_share", "Best on", _OF_LAND,
          tables={"costs": Column(5), "artifact": Column(6), "zones": Column(11)}),
    Layer("clear_share", "Clearly best on", _OF_LAND,
          tables={"uncertainty": Column(4), "artifact": Column(7, unit="%"), "zones": Column(12)}),
)  # fmt: skip


def columns_of(table: TableName, currency: str = "") -> dict[str, Column]:
    """Return a table's columns in order, by name, with heading, unit and format filled in."""
    shown = (layer for layer in (*LAYERS.values(), *_STATISTICS) if table in layer.tables)
    columns = {}
    for layer in sorted(shown, key=lambda layer: layer.tables[table].rank):
        rank, heading, unit, form = layer.tables[table]
        heading = heading or layer.short_title or layer.title
        unit = unit.format(layer.unit.label.format(currency))
        columns[layer.name] = Column(rank, heading, unit, form or layer.form)
    return columns


def layer_attrs(name: str) -> dict[str, str]:
    """Return a layer's CF attributes."""
    return {"long_name": LAYERS[name].title, "units": LAYERS[name].unit.cf}


def with_layers(result: xr.Dataset, dims: tuple[str, ...], **arrays: Any) -> xr.Dataset:
    """Return the result with these arrays, all on `dims`, added and labelled as float32 layers."""
    floats = {name: np.asarray(data, np.float32) for name, data in arrays.items()}
    return result.assign({name: (dims, floats[name], layer_attrs(name)) for name in floats})


def unit_label(potential: xr.Dataset, name: str) -> str:
    """Return a layer's unit as people spell it, in the result's currency."""
    return LAYERS[name].unit.label.format(potential["lcoe"].attrs["currency"])
