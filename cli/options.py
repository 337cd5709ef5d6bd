"""Define groups of flags that set a study's keys. Nothing heavy is imported, so `--help` is quick.

A flag is one field of a group, and sets the study's key of the same name. Every command that takes
the group then has it. `StudyKey` gives another key, such as `costs.prices`, or a conversion.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from cyclopts import Parameter

from ..model.phrases import joined
from ..model.plant.mounts import DEFAULT_MOUNTS, MOUNTS, Mount

if TYPE_CHECKING:
    from ..flows.study.study import Study


@dataclass(frozen=True)
class StudyKey:
    """This annotation of a flag gives the dotted key that it sets, and converts its value."""

    key: str
    convert: Callable[[Any], Any] | None = None


def _shares(texts: list[str]) -> dict[str, str]:
    """Parse the values of `--suitable`."""
    from ..model.geography.land_cover import shares_in

    return shares_in(",".join(texts))


def _horizon(text: str) -> Any:
    """Parse the value of `--horizon`."""
    from ..flows.study.study_file import horizon_from

    return text and horizon_from(text)


def _switched_off(is_given: bool) -> bool | None:
    """Turn a given `--no-` flag into false."""
    return False if is_given else None


def _mounts(test: Callable[[Mount], bool], suffix: str = "") -> str:
    """List the mounts that pass a test, for a flag's help."""
    return joined([name + suffix for name, mount in MOUNTS.items() if test(mount)])


_FREE_AXES = _mounts(lambda mount: mount.azimuth_key == "axis_azimuth", "'s")

NO_NEGATIVE = Parameter(negative=())
Switch = Annotated[bool, Parameter(negative=(), show_default=False)]
MainlandFlag = Annotated[
    bool | None,
    Parameter(help="Leave out the region's far territories, such as French Guiana or Hawaii."),
]
TerrainFlag = Annotated[
    str | None,
    Parameter(
        help="Heights, for the shade of mountains: a DEM's file or folder of tiles, or copernicus "
        "to fetch GLO-90."
    ),
]
LandCoverFlag = Annotated[
    str | None,
    Parameter(
        help="Finer land cover than the built-in: a raster of classes, or worldcover to fetch "
        "ESA's."
    ),
]
CacheFlag = Annotated[
    Path | None,
    Parameter(help="The cache's folder. The default is HELIOMAP_CACHE, or the system's."),
]


@Parameter(name="*")
@dataclass(kw_only=True)
class Flags:
    """A group of flags sets keys of a study. Each field's docstring is its line in `--help`."""

    table: ClassVar[str] = ""  # the study's table that holds the group's keys, if any

    def settings(self) -> Iterator[tuple[str, Any]]:
        """Yield the dotted study key and the value of each flag that was given."""
        for field in fields(self):
            value, notes = getattr(self, field.name), getattr(field.type, "__metadata__", ())
            usual = StudyKey(f"{self.table}.{field.name}".lstrip("."))
            target = next((note for note in notes if isinstance(note, StudyKey)), usual)
            if isinstance(value, Flags):
                yield from value.settings()
            elif value is not None:
                yield target.key, target.convert(value) if target.convert else value


@dataclass(kw_only=True)
class SimulationFlags(Flags):
    """These flags say how the weather is simulated."""

    tmy: str | None = None
    """Simulate one typical year (sandia, iso, synthetic or klein), not every year."""
    calibrate: Annotated[list[Path] | None, NO_NEGATIVE] = None
    """Scale the weather to a better source's long-term GHI and DNI: the Global Solar Atlas's
    GeoTIFFs, their folder or zip, or a table of stations. Repeat it for several."""


@dataclass(kw_only=True)
class TerrainFlags(Flags):
    """This flag gives the terrain."""

    terrain: TerrainFlag = None


@dataclass(kw_only=True)
class SiteFlags(TerrainFlags):
    """These flags describe the surroundings of one site."""

    horizon: Annotated[str | None, StudyKey("plant.horizon", _horizon)] = None
    """A horizon profile: a file, or elevations clockwise from north, such as 5,12,8,3."""
    elevation: float | None = None
    """The height of the place in metres, to which the air temperature is moved."""


@dataclass(kw_only=True)
class RegionFlags(Flags):
    """These flags say which land is mapped, and in which cells and zones."""

    mainland: MainlandFlag = None
    resolution: float | None = None
    """The cells' size in degrees. The default is the weather's own; others are interpolated."""
    zones: Path | None = None
    """For summary.csv and the report: provinces, countries, or a file of polygons."""
    zone_field: str | None = None
    """The field that names the zones. The default is one called name, or the like."""
    exclude: Annotated[list[Path] | None, NO_NEGATIVE] = None
    """Land that cannot be used: polygons, or a GeoTIFF that is not 0 there. Repeat it for
    several."""
    terrain: TerrainFlag = None
    land_cover: LandCoverFlag = None
    land_cover_codes: str | None = None
    """What that raster's codes mean: worldcover, igbp, corine, globeland30, or a list such as
    1-3=forest,4=grass."""
    suitable: Annotated[list[str] | None, NO_NEGATIVE, StudyKey("suitable", _shares)] = None
    """The per cent of a class of land on which a plant could stand, such as cropland=20,shrub=50.
    Defaults: 100 for bare, grass and shrub; 10 for cropland; 0 for savanna, forest, wetland,
    town, ice and water."""
    max_slope: float | None = None
    """With --terrain, the steepest slope on which a plant could stand, in degrees."""


@dataclass(kw_only=True)
class MapFlags(RegionFlags):
    """These flags add a map's title and outputs to those of its region."""

    title: str | None = None
    """The heading of the report and the pictures. The default names the region."""
    best_by: str | None = None
    """What the best mount goes by: cost (the default), yield or land."""


@dataclass(kw_only=True)
class ThreadFlags(Flags):
    """This flag sets the number of threads."""

    workers: int | None = None
    """How many threads to use. The default is one for each core."""


@dataclass(kw_only=True)
class ClusterFlags(ThreadFlags):
    """These flags say where the simulation runs."""

    scheduler: str | None = None
    """Use the Dask cluster at this address, such as tcp://10.0.0.5:8786."""


@Parameter(name="*", group="What a weather file does not state")
@dataclass(kw_only=True)
class FileFlags(Flags):
    """These flags say what a weather file does not say itself."""

    at: str | None = None
    """The file's place, as LAT,LON or a town."""
    timezone: str | None = None
    """The file's time zone: hours ahead of UTC, or a name such as Asia/Almaty."""
    units: str | None = None
    """The unit of its irradiance, such as MJ/m2/day, or by variable: ghi=W/m2,temp_air=F."""
    columns: str | None = None
    """Its own headings, where they are not known: ghi=Sol_W,temp_air=T1,time=When."""
    time_shift: float | None = None
    """Minutes to add to its time stamps."""


@Parameter(name="*", group="Weather")
@dataclass(kw_only=True)
class WeatherFlags(Flags):
    """These flags choose the weather's source and years."""

    weather: Annotated[list[str] | None, NO_NEGATIVE] = None
    """atlas (the default, a preview that needs no network), power-climatology (or sse),
    power-monthly, power-daily, power-hourly, pvgis, an imported name, or a file or folder.
    Repeat it for several files."""
    years: str | None = None
    """The years to use, such as 2005-2024 or 2005-latest."""
    via: str | None = None
    """How to reach NASA POWER: api (the default), or archive, which suits large regions."""
    cache: CacheFlag = None
    offline: Annotated[bool | None, NO_NEGATIVE] = None
    """Use the cache alone."""
    refresh: Annotated[bool | None, NO_NEGATIVE] = None
    """Ask again for provisional values, even those fetched within a day."""
    about: FileFlags | None = None


@Parameter(name="*", group="Plant")
@dataclass(kw_only=True)
class PlantFlags(Flags):
    """These flags set keys of the study's table `plant`."""

    table: ClassVar[str] = "plant"

    mount: Annotated[
        list[str] | None,
        StudyKey("mounts"),
        Parameter(
            negative=(),
            help=f"{' or '.join(', '.join(MOUNTS).rsplit(', ', 1))}. Repeat it for several. The "
            f"default is {joined([*DEFAULT_MOUNTS])}.",
        ),
    ] = None
    tilt: Annotated[
        float | None,
        Parameter(
            help=f"Degrees from the horizontal, for {_mounts(lambda m: m.tilt == 'chosen')}. The "
            "default is each cell's optimum."
        ),
    ] = None
    azimuth: Annotated[
        float | None,
        Parameter(
            help=f"Degrees clockwise from north, for {_mounts(lambda m: not m.is_tracker)}. The "
            "default faces the equator."
        ),
    ] = None
    axis_azimuth: Annotated[
        float | None,
        Parameter(help=f"The azimuth of {_FREE_AXES} axis: 180 is north-south, 90 east-west."),
    ] = None
    seasons: int | None = None
    """How many tilts a year seasonal has: 2 (the default), 4 or 12."""
    gcr: str | None = None
    """Ground cover ratio; 0 is a lone array, solstice leaves no shade at 10:00 on the shortest
    day, and cheapest finds each mount's least cost of electricity in each cell.
    Defaults: 0.4 for fixed rows, 0.35 for single axes, 0.2 for vsat and dual."""
    max_shading: float | None = None
    """In place of --gcr: in each cell, the densest spacing that loses at most this per cent."""
    max_angle: float | None = None
    """A tracker's limit in degrees. Defaults: 60 for single axes, 90 for dual."""
    losses: float | None = None
    """DC losses in per cent, without shading. The default is 11."""
    dc_ac: float | None = None
    """The array's rating over the inverter's. The default is 1.2."""
    inverter_efficiency: float | None = None
    """The inverter's efficiency at full power, as a fraction. The default is 0.96."""
    albedo: float | None = None
    """The ground's albedo. The default is the weather's, or estimated from snow or temperature."""
    module: str | None = None
    """perc (the default), topcon, topcon-bifacial, hjt-bifacial, cdte, a CEC module's name, or a
    PAN file."""
    inverter: str | None = None
    """pvwatts (the default), constant, string, central, a CEC inverter's name, or an OND file."""
    layout: str | None = None
    """How shade acts on the modules: half-cut (the default), portrait, landscape or linear."""
    no_snow: Annotated[bool | None, NO_NEGATIVE, StudyKey("plant.snow", _switched_off)] = None
    """Leave out snow on the modules, whether measured or estimated."""
    sky: str | None = None
    """perez (the default), haydavies or isotropic."""


def with_flags(study: "Study", *groups: Flags | None, **others: Any) -> "Study":
    """Return the study with the flags laid over it. `others` are further keys, or None."""
    from ..flows.study.study import study_with

    changes: dict[str, Any] = {"plant": {}}
    given = [setting for group in groups if group for setting in group.settings()]
    for key, value in (*given, *others.items()):
        if value is not None:
            table, _, name = key.rpartition(".")
            (changes.setdefault(table, {}) if table else changes)[name] = value
    return study_with(study, changes)
