"""Define a study: everything that a run is told, from a TOML file, from flags or from Python."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from ...catalog.built_in.equipment import with_equipment
from ...ingest.files import read_bytes
from ...ingest.load import read_load
from ...model.design.off_grid.load import Demand, Load
from ...model.design.off_grid.settings import OffGrid
from ...model.design.off_grid.sizing import System
from ...model.design.settings import Extremes, GridTie, Sensitivity, Tracker
from ...model.errors import InputError
from ...model.hours.typical.methods import method_name
from ...model.money.costs import (
    FUEL_PRICE,
    OFF_GRID_ITEMS,
    Amount,
    Costs,
    explicit_costs,
    refuse_foreign_defaults,
)
from ...model.money.land import assumed_for_plant, costs_for
from ...model.plant.equipment import Module
from ...model.plant.mounts import DEFAULT_MOUNTS, MOUNTS
from ...model.plant.settings import MountSettings, Plant, merged, mount_names, spaced_by_cost
from ...model.results.decision import Criterion
from ...model.results.potential import with_reference
from ...model.results.statistics import YIELD_CLASSES
from ...model.settings import listed, number, optional, parsed_by, with_help
from ...model.version import FORMAT
from ..compute.jobs import Compute
from ..places.regions import anchored_region, place_text
from ..places.zones import names_built_in_zones
from . import settings
from .settings import PointSetting, ProfileSettings, Schedule, TopographySettings, WeatherSettings
from .study_file import anchored_path, is_netcdf, is_study_file, study_values, with_equipment_files

MAX_STUDY_BYTES = 1_000_000

AnyStudy = TypeVar("AnyStudy", bound="Study")

_OF_THE_RUN = ("out", "workers", "scheduler", "schedule", "via", "cache", "offline", "refresh")
_OF_A_DESIGN = (
    "title", "site", "elevation", "extremes", "grid_tie", "tracker", "compare", "baseline",
    "variants", "sensitivity",
)  # fmt: skip


def _rising(edges: tuple[float, ...]) -> tuple[float, ...]:
    """Check that the edges of the yield classes ascend."""
    if not 0 < len(edges) <= 50 or any(low >= high for low, high in pairwise(edges)):
        raise InputError("Give up to 50 yields in rising order, such as [1200, 1500, 1800].")
    return edges


def _address(text: str | None) -> str | None:
    """Check the form of a Dask scheduler's address."""
    pattern = r"((tcp|tls|ws|wss|ucx)://)?(\[[\da-fA-F:]+\]|[\w.-]+):(\d{1,5})"
    if text is not None and not (
        (found := re.fullmatch(pattern, text.strip())) and int(found[4]) < 65536
    ):
        raise InputError("It is no Dask scheduler's address. Give one like tcp://10.0.0.5:8786.")
    return text and text.strip()


@with_help
class Study(TopographySettings, WeatherSettings):
    """A study says what to map or design, from which weather, and with which plant and costs.

    docs/study.md explains the keys at length.

    >>> Study(region="Chile", mounts=["fixed", "hsat"], plant=Plant(losses=8)).weather
    'atlas'
    """

    format: int = number(FORMAT, 1, FORMAT)
    """The study is written in this version of the format. A higher one needs a newer heliomap."""
    region: Annotated[str | None, parsed_by(place_text)] = None
    """The map covers this region: a name, a box [W, S, E, N] in degrees, or a file of polygons."""
    mainland: bool = False
    """If true, the region's far territories are left out."""
    mounts: Annotated[tuple[str, ...], BeforeValidator(mount_names)] = DEFAULT_MOUNTS
    """These mounts are simulated and compared."""
    tmy: Annotated[str | None, BeforeValidator(method_name)] = None
    """One typical meteorological year (TMY) is made by this method, such as sandia, and simulated
    in place of all the years."""
    plant: Annotated[Plant, AfterValidator(with_equipment_files)] = Plant()
    """This table describes the PV plant."""
    costs: Costs = Costs()
    """This table gives the costs and the financial terms behind the LCOE."""
    best_by: Criterion = "cost"
    """The best mount has the lowest LCOE, the highest specific yield, or the highest yield per
    hectare."""
    resolution: float | None = optional(0.005, 10)
    """A map's cells have this size, in degrees, by default that of the weather's."""
    zones: Path | None = None
    """Results are also summed by these zones: a file of polygons, or the built-in "provinces" or
    "countries" of the region."""
    zone_field: str | None = None
    """This field of the file names the zones. Features of one name are one zone."""
    exclude: Annotated[tuple[Path, ...], BeforeValidator(listed)] = ()
    """The land in these files of polygons or GeoTIFFs cannot be used. In a GeoTIFF, that is every
    value but 0."""
    calibrate: Annotated[tuple[Path, ...], BeforeValidator(listed)] = ()
    """The weather is scaled to the long-term GHI and DNI in these files: GeoTIFFs, their folder
    or zip, or tables of stations."""
    profiles: ProfileSettings | None = None
    """With this table, a map also writes hourly profiles of AC output."""
    yield_classes: Annotated[tuple[float, ...], AfterValidator(_rising)] = YIELD_CLASSES
    """The classes of specific yield in summary.csv have these edges, in kWh/kWp a year."""
    out: Path | None = None
    """The results are written to this folder, by default heliomap-REGION for a map."""
    workers: int | None = optional(1, 1024)
    """The simulation runs on this many threads, by default one for each core."""
    scheduler: Annotated[str | None, AfterValidator(_address)] = None
    """In place of local threads, the simulation runs on the Dask cluster at this address, such as
    tcp://10.0.0.5:8786."""
    schedule: Schedule | None = None
    """With this table, `heliomap serve` runs the study at set times, and its results are dated."""
    off_grid: OffGrid | None = None
    """With this table, a design or a map sizes and balances an off-grid system."""
    modules: int | None = optional(0, 10**9)
    """A design or an off-grid system has this many modules. By default an off-grid array is sized
    for its load, and any other design with no grid_tie has 1 kWp."""

    title: str | None = Field(default=None, max_length=300)
    """Reports and pictures carry this heading, by default the name of the region or the site."""
    site: PointSetting = None
    """A design stands at this (lat, lon), in degrees, or town, by default a weather file's own."""
    extremes: Extremes = Extremes()
    """This table gives the cold, heat and wind that a design must withstand. Those left out are
    estimated."""
    grid_tie: GridTie | None = None
    """With this table, a design sizes the strings, inverters and land of a grid-tie plant."""
    tracker: Tracker | None = None
    """With this table, a design checks a tracker's ratings against the site."""
    compare: bool = False
    """If true, a design also gives the energy from the weather's daily sums, typical years and
    monthly means."""
    baseline: str | None = None
    """The other variants' cash flows are counted against the variant of this name."""
    variants: Annotated[tuple[dict[str, Any], ...], BeforeValidator(listed)] = ()
    """A design compares these variants, by default one for each mount. Each is a table with a
    name, and keys that override the study's."""
    sensitivity: Annotated[tuple[Sensitivity, ...], BeforeValidator(listed)] = Field(
        default=(), max_length=20
    )
    """A design runs each of these sensitivities, and finds where its variants tie."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a study file, or the study inside a `potential.nc`.

        Parameters
        ----------
        path : str or path
            The file. Paths in it are taken from its own folder.

        Returns
        -------
        Study
            The checked study.

        Raises
        ------
        InputError
            If the file cannot be read, or a key is wrong. The message names the cure.
        """
        path = Path(path).expanduser()
        data = None if is_netcdf(str(path)) else read_bytes(path, MAX_STUDY_BYTES)
        try:
            study = cls(**study_values(path, data))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        study = _anchored(study, path.resolve().parent)
        return unattended(study, path) if study.schedule else study


def unattended(study: AnyStudy, path: Path) -> AnyStudy:
    """Return the study with dated results, by default beside its file, since a worker's own folder
    is temporary.
    """
    out = study.out or path.expanduser().resolve().with_name(f"{path.stem}-results")
    return study.model_copy(update={"out": out, "schedule": study.schedule or Schedule()})


def compute_for(study: Study) -> Compute:
    """Return the runner that the study's `workers` and `scheduler` ask for."""
    return Compute(study.workers, study.scheduler)


def study_with(study: Study, changes: dict[str, Any]) -> Study:
    """Return the study with these settings laid over it, table by table."""
    if "weather" in changes:  # what the study says of its own file is not true of another
        changes = dict.fromkeys(settings.FILE_KEYS) | changes
    if "land_cover" in changes and study.land_cover:
        changes = {"land_cover_codes": None} | changes
    if "workers" in changes:  # threads are this machine's
        changes = {"scheduler": None} | changes
    return Study(**merged(study.model_dump(exclude_unset=True), changes))


def stored_form(study: Study) -> str:
    """Return the settings that decide the numbers as JSON, with every default written out so that
    it outlives them.
    """
    left_out, plant = {*_OF_THE_RUN, *_OF_A_DESIGN}, with_equipment(study.plant)
    values = with_absolute_paths(study).model_dump(mode="json", exclude=left_out, exclude_none=True)
    for mount in dict.fromkeys(("fixed", *study.mounts)):
        values["plant"][mount] = plant.for_mount(mount).model_dump(exclude_none=True)
    costs = explicit_costs(costs_for(plant, study.costs), with_reference(study.mounts))
    return json.dumps(values | {"costs": costs})


def with_absolute_paths(study: AnyStudy) -> AnyStudy:
    """Return the study with its paths taken from the current folder."""
    return _anchored(study, Path.cwd())


def _anchored(study: AnyStudy, folder: Path) -> AnyStudy:
    """Return the study with its paths taken from this folder."""
    anchor, weather = partial(anchored_path, folder=folder), study.weather
    changes: dict[str, Any] = {
        key: folder / path.expanduser()
        for key in ("out", "cache", "zones", "terrain", "land_cover")
        if isinstance(path := getattr(study, key), Path)
    }
    for key in ("exclude", "calibrate"):
        changes[key] = tuple(folder / path.expanduser() for path in getattr(study, key))
    changes["region"] = study.region and anchored_region(study.region, folder)
    if study.zones and names_built_in_zones(study.zones, folder):
        del changes["zones"]
    if study.profiles and study.profiles.layout:
        layout = {"weights": folder / study.profiles.layout}
        changes["profiles"] = study.profiles.model_copy(update=layout)
    changes["weather"] = anchor(weather) if isinstance(weather, str) else (*map(anchor, weather),)
    return study.model_copy(update=changes)


def study_for(target: str) -> Study:
    """Return the study that a command's argument names: a file of one, or just a region."""
    return (
        Study.load(target) if is_netcdf(target) or is_study_file(target) else Study(region=target)
    )


@lru_cache(maxsize=8)
def _demand(load: Load, changed: int) -> Demand:
    """Read a load, once for each time of change of its file."""
    return read_load(load)


def system_for(study: Study, mount: str) -> System:
    """Return the study's off-grid system with one mount.

    Raise for a load or a system that cannot be.
    """
    given, module = study.off_grid, with_equipment(study.plant).for_mount(mount).module
    assert given and isinstance(module, Module)
    if study.tmy == "klein":
        raise InputError("Klein's average days cannot run a battery. Leave out tmy for [off_grid].")
    file = given.load.file and given.load.file.expanduser()
    changed = file.stat().st_mtime_ns if file and file.is_file() else 0
    items = (*study.costs.items.values(), *study.costs.yearly.values())
    is_priced = any(item.per == "battery" for item in items)
    system = System(given, _demand(given.load, changed), module, is_priced)
    system.check_battery_bank()
    return system


def _off_grid(study: Study) -> Iterator[Amount]:
    """Yield the off-grid amounts for which defaults would stand in."""
    if study.off_grid and not study.costs.items:
        yield OFF_GRID_ITEMS
    if study.off_grid and study.off_grid.generator.power != 0 and study.costs.fuel_price is None:
        yield FUEL_PRICE


def require_map_amounts(study: Study) -> None:
    """Raise, before any work, for all the amounts that a map in another currency lacks."""
    plant = assumed_for_plant(study.plant, study.costs, with_reference(study.mounts))
    refuse_foreign_defaults(study.costs.currency, [*plant, *_off_grid(study)])


def require_design_amounts(studies: list[Study]) -> None:
    """Raise, before any work, for all the amounts that variants in another currency lack."""
    lacking: list[Amount] = []
    for study in studies:
        lacking += _off_grid(study)
        if not study.off_grid and not study.costs.items:
            # The gain is over fixed tilt, whose costs count only where they set its spacing.
            mounts = (*spaced_by_cost(study.plant, ["fixed"]), *study.mounts)
            lacking += assumed_for_plant(study.plant, study.costs, mounts)
    refuse_foreign_defaults(studies[0].costs.currency, lacking)


class Setting(NamedTuple):
    """Hold one key, with its values in two studies."""

    key: str
    a: Any  # `None` where it is not set
    b: Any


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the dotted key and the value of each setting that is set."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value not in (None, []):
            yield f"{prefix}{key}", value


def _settings(study: Mapping[str, Any], mounts: Sequence[str]) -> dict[str, Any]:
    """Return a stored study's settings by dotted key, with only these mounts' tables, which repeat
    the common keys.
    """
    study = json.loads(Study().model_dump_json(exclude={"plant", "costs"})) | dict(study)
    others = set(MOUNTS) - set(mounts)
    for name, left_out in (("plant", {*others, *MountSettings.model_fields}), ("costs", others)):
        study[name] = {k: v for k, v in study.get(name, {}).items() if k not in left_out}
    return dict(_flat(study))


def differing_settings(
    a: Mapping[str, Any], b: Mapping[str, Any], mounts: Sequence[str]
) -> list[Setting]:
    """Return the settings in which two stored studies differ.

    What changes alike for all the `mounts` is listed once.
    """
    mounts = list(dict.fromkeys(["fixed", *mounts]))  # gains are over it
    first, second = _settings(a, mounts), _settings(b, mounts)
    pairs = {key: (first.get(key), second.get(key)) for key in first | second}
    found: dict[str, tuple[Any, Any]] = {}
    for key, pair in pairs.items():
        if pair[0] == pair[1]:
            continue
        table, _, rest = key.partition(".")
        mount, _, rest = rest.partition(".")
        is_common = table == "plant" and mount in mounts
        is_common = is_common and all(pairs.get(f"plant.{m}.{rest}") == pair for m in mounts)
        found[f"plant.{rest}" if is_common else key] = pair
    return [Setting(key, *pair) for key, pair in sorted(found.items())]
