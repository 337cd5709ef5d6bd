"""Define the plant's settings and their defaults. docs/study.md explains every key."""

from collections.abc import Callable, Iterable
from pathlib import PurePath
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ..errors import InputError, did_you_mean
from ..settings import (
    Settings,
    as_numbers,
    numbers,
    one_of,
    optional,
    parsed_by,
    plain_key,
    with_help,
    with_tables,
)
from .equipment import USUAL_INVERTER, USUAL_MODULE, Inverter, Module
from .horizon import Profile, parse_profile
from .mounts import DEFAULT_MOUNTS, MOUNTS

SOLSTICE, CHEAPEST = "solstice", "cheapest"

# Up one module's slope: its series-wired blocks, and the rows of cells in each.
LAYOUTS = {"linear": (0, 1), "portrait": (1, 12), "landscape": (3, 2), "half-cut": (2, 12)}

_DEFAULTS: dict[str, Any] = {
    "seasons": 2,
    "max_angle": 60.0,
    "min_tilt": 0.0,
    "max_turn": 180.0,
    "backtrack": True,
    "step_minutes": 0.0,
    "drive_power": 0.0,
    "drive_speed": 18.0,
    "drive_start": 1.0,
    "solstice_hour": 10.0,
    "bank_gcr": 0.5,
    "aspect": 1.5,
    "lattice": "rectangular",
    "pitch_ratio": 1.0,
    "layout": "half-cut",
    "modules_high": 1,
    "mounting_height": 1.0,
    "glass": "coated",
    "soiling": 0.0,
    "temperature_model": "faiman",
    "u0": 25.0,
    "u1": 6.84,
    "dc_model": "linear",
    "losses": 11.0,
    "dc_ac": 1.2,
    "module": USUAL_MODULE,
    "inverter": USUAL_INVERTER,
}
_UNSET = {
    "tilt": "the optimum",
    "azimuth": "towards the equator",
    "axis_azimuth": "north-south",
    "stow_wind": "never",
    "albedo": "the weather's",
    "horizon": "open",
    "bifaciality": "the module's",
    "temperature_coefficient": "the module's",
    "inverter_efficiency": "the inverter's",
}

_TILTS = numbers(
    (2, 4, 12),
    -90,
    90,
    "2, 4 or 12 tilts from 0 to 90, starting with winter's or January's; negative faces the pole",
)
_SOILING = numbers((1, 12), 0, 100, "a loss in per cent, or one for each of the twelve months")


def _gcr(value: Any) -> Any:
    """Parse the key `gcr`, which is a ratio or the name of a spacing rule."""
    if isinstance(value, str) and value.strip().lower() in (SOLSTICE, CHEAPEST):
        return value.strip().lower()
    meaning = "module area over land area from 0 (a lone array) to 1, or solstice, or cheapest"
    return as_numbers(value, (1,), 0, 1, meaning)[0]


def _equipment(kind: type[Module] | type[Inverter]) -> BeforeValidator:
    """Return a validator for a module or an inverter, given by name, file or table of ratings."""

    def named_or_described(value: Any) -> Any:
        if isinstance(value, dict):
            return kind(**value)
        if isinstance(value, PurePath):
            return str(value)
        if isinstance(value, str | kind):
            return value
        raise InputError(f"It cannot be {value!r}. Give a name, a file, or a table of ratings.")

    return parsed_by(named_or_described)


class MountSettings(Settings):
    """These settings may differ from mount to mount. `None` leaves the choice to the default."""

    tilt: float | None = optional(0, 90)
    """The modules, or a tilted single axis, stand at this angle from the horizontal, in degrees.
    It does not apply to a mount that sets its own tilt, such as hsat or dual."""
    azimuth: float | None = optional(0, 360)
    """Fixed and seasonal rows face this azimuth, in degrees clockwise from north: 180 is south."""
    seasons: Literal[2, 4, 12] | None = None
    """A seasonal mount is set to its optimal tilt this many times a year: 2, 4 or 12."""
    tilts: Annotated[tuple[float, ...] | None, _TILTS] = None
    """A seasonal mount takes these 2, 4 or 12 tilts in place of the optimal ones, in degrees.
    Winter's comes first, or January's if there are twelve. A negative tilt faces the other way."""

    axis_azimuth: float | None = optional(0, 360)
    """A single axis points to this azimuth, in degrees clockwise from north: 180 is north-south,
    and 90 east-west. A tilted axis has its lower end there. A polar axis ignores it."""
    max_angle: float | None = optional(0, 90)
    """A single-axis tracker rotates at most this far either way, in degrees. For a dual-axis
    tracker it is the steepest tilt."""
    min_tilt: float | None = optional(0, 90)
    """A dual-axis tracker lies no flatter than this tilt, in degrees."""
    max_turn: float | None = optional(0, 180)
    """A vertical-axis or dual-axis tracker turns at most this far in azimuth either way from its
    noon position, in degrees."""
    backtrack: bool | None = None
    """If true, single-axis trackers turn back from a low sun to avoid row-to-row shading."""
    stow_wind: float | None = optional(0.1, 100)
    """A tracker stows flat when the wind speed at 10 m exceeds this value, in m/s."""
    step_minutes: float | None = optional(0, 120)
    """A tracker waits this long between moves, in minutes. With 0 it tracks continuously."""
    drive_power: float | None = optional(0, 1000)
    """A tracker's motor draws this power from the AC output while it runs, in W per kWp."""
    drive_speed: float | None = optional(0.1, 1000)
    """A tracker's drive slews at this speed, in degrees a minute."""
    drive_start: float | None = optional(0, 60)
    """Each start of a tracker's motor costs as much energy as this many seconds of running. It
    counts only with step_minutes."""

    gcr: Annotated[float | str | None, parsed_by(_gcr)] = None
    """The ground cover ratio (GCR) is module area over land area, and 0 is a lone array. For a
    tilted axis it is the ratio across the axes. "solstice" takes the densest spacing with no
    shade at solstice_hour on the shortest day, and "cheapest" the spacing of least LCOE."""
    max_shading: float | None = optional(0, 50)
    """In place of gcr, each cell takes the densest spacing that loses at most this share of a
    lone array's irradiation to shading, mismatch and backtracking, in per cent."""
    solstice_hour: float | None = optional(6, 12)
    """With gcr = "solstice", the modules are free of shade at this hour of local solar time on
    the shortest day."""
    bank_gcr: float | None = optional(0, 1)
    """Tilted axes stand in banks, one behind another. This is the ratio of an axis's length to
    the pitch of the banks, so the modules cover gcr times bank_gcr of the land."""
    aspect: float | None = optional(0.2, 5)
    """The table of a vertical-axis or dual-axis tracker has this ratio of width to height."""
    lattice: Annotated[str | None, one_of("rectangular", "staggered")] = None
    """Vertical-axis and dual-axis trackers are laid out in this pattern."""
    pitch_ratio: float | None = optional(0.25, 4)
    """The lattice of such trackers has this ratio of east-west pitch to north-south pitch."""

    module: Annotated[Module | str | None, _equipment(Module)] = None
    """The module is given by a preset's name, a name in the CEC list, a PVsyst PAN file, or a
    table of ratings."""
    layout: Annotated[str | None, one_of(*LAYOUTS)] = None
    """The layout of the cells sets the mismatch loss in partial shade. One shaded row of cells
    takes the beam from all of a portrait module, half of a half-cut one or a third of a landscape
    one, and "linear" has no mismatch. A module that states its layout sets the default."""
    modules_high: int | None = optional(1, 20)
    """A table holds this many modules up its slope."""
    glass: Annotated[str | None, one_of("coated", "plain", "none")] = None
    """The front glass sets the incidence angle modifier (IAM). "coated" has an anti-reflective
    coating, and "none" loses nothing to reflection."""
    soiling: Annotated[tuple[float, ...] | None, _SOILING] = None
    """Soiling takes this share of the irradiance, in per cent, on top of losses. Give one value,
    or twelve from January."""
    bifaciality: float | None = optional(0, 1)
    """The bifaciality factor is the rear's rating over the front's, a fraction, such as 0.8."""
    mounting_height: float | None = optional(0, 30)
    """A table's lower edge, or the axis of a single-axis or dual-axis tracker, is this high above
    the ground, in metres. It affects only the rear irradiance of bifacial modules."""
    temperature_model: Annotated[
        str | None, one_of("faiman", "noct", "noct-sam", "energy-balance", "wind-polynomial")
    ] = None
    """This model gives the cell temperature from the irradiance and the weather."""
    u0: float | None = optional(5, 1000)
    """The Faiman model has this heat loss coefficient in still air, in W m-2 K-1."""
    u1: float | None = optional(0, 100)
    """The Faiman model's heat loss coefficient grows by this much with the wind speed at 10 m, in
    W m-2 K-1 per m/s."""
    dc_model: Annotated[str | None, one_of("linear", "jones-underwood", "single-diode")] = None
    """This model gives DC power from effective irradiance and cell temperature. "linear" is that
    of PVWatts."""
    temperature_coefficient: float | None = optional(-1, 0)
    """In the linear DC model, power changes by this much with cell temperature, in per cent per
    K, such as -0.35."""
    losses: float | None = optional(0, 99)
    """Wiring, module mismatch and the like take this share of the DC power, in per cent. Shading
    and snow are modelled apart."""

    inverter: Annotated[Inverter | str | None, _equipment(Inverter)] = None
    """The inverter is given by a preset's name, a name in the CEC list, a PVsyst OND file, or a
    table of ratings."""
    dc_ac: float | None = optional(0.2, 5)
    """The DC/AC ratio is the array's rating over the inverter's, such as 1.2."""
    inverter_efficiency: float | None = optional(0.5, 1)
    """The inverter has this efficiency at full power, as a fraction, such as 0.96."""


def _given(settings: MountSettings) -> dict[str, Any]:
    """Return the keys that are not `None`, or raise if two of them set the spacing."""
    values = {key: getattr(settings, key) for key in MountSettings.model_fields}
    if values["gcr"] is not None and values["max_shading"] is not None:
        raise InputError("gcr and max_shading both set the spacing. Give one of them.")
    return {key: value for key, value in values.items() if value is not None}


# Settings that each replace the others of their group when given at a more specific level.
ALTERNATIVES = (
    ("gcr", "max_shading"), ("seasons", "tilts"), ("discount_rate", "capm"), ("price", "percent"),
    ("weather", "monthly_means"),
    ("appliances", "file", "monthly"), ("appliances", "file", "daily"),
)  # fmt: skip


def overlaid(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """Return `below` with the keys of `above` laid over it, and without their `ALTERNATIVES`."""
    beaten = {key for group in ALTERNATIVES if above.keys() & group for key in group}
    return {key: value for key, value in below.items() if key not in beaten} | above


def merged(below: dict[str, Any], above: dict[str, Any], is_plant: bool = False) -> dict[str, Any]:
    """Overlay nested tables as `overlaid` does.

    In a plant, a common key above beats a mount's below.
    """
    above = {plain_key(key): value for key, value in above.items()}
    common = {key: value for key, value in above.items() if key not in MOUNTS}
    for mount in MOUNTS if is_plant else ():
        if own := below.get(mount):
            kept = {key: value for key, value in overlaid(own, common).items() if key not in common}
            below = below | {mount: kept}
    return overlaid(below, above) | {
        key: merged(below[key], value, key == "plant")
        for key, value in above.items()
        if isinstance(value, dict) and isinstance(below.get(key), dict)
    }


def mount_tables(annotation: Any, default: Settings | None) -> dict[str, Any]:
    """Return a key for each mount, as `with_tables` takes them."""
    meaning = "This table holds for one mount: {}."
    return {
        name: (annotation, Field(default, description=meaning.format(mount.title.lower())))
        for name, mount in MOUNTS.items()
    }


@with_help
@with_tables(mount_tables(MountSettings | None, None))
class Plant(MountSettings):
    """A plant is the set of mounts, modules, inverters and losses that is simulated.

    Settings given here hold for every mount, unless that mount has its own.

    >>> Plant(losses=8, gcr=0.3, dual={"gcr": 0.15}).for_mount("dual").gcr
    0.15
    """

    albedo: float | None = optional(0, 1)
    """The ground reflects this fraction of the irradiance. Where neither the plant nor the
    weather has an albedo, it is estimated from snow or temperature."""
    sky: Annotated[str, one_of("perez", "haydavies", "isotropic")] = "perez"
    """This model transposes the sky's diffuse irradiance to the plane of the array."""
    snow: bool = True
    """If true, snow covers the modules until it slides off. Snowfall comes from the weather's
    snow depth, or is estimated."""
    horizon: Annotated[Profile | None, BeforeValidator(parse_profile)] = None
    """The far horizon shades the plant up to these elevations, in degrees. Give them at even
    steps clockwise from north, or as [azimuth, elevation] pairs. A study file may name a file."""

    @classmethod
    def _default_texts(cls) -> dict[str, str]:
        """Return each key's default in words, with the mounts that have their own."""
        usual = {key: repr(getattr(value, "name", value)) for key, value in _DEFAULTS.items()}
        usual |= _UNSET
        by_mount: dict[str, list[str]] = {}
        for name, mount in MOUNTS.items():
            for key, value in mount.defaults.items():
                by_mount.setdefault(key, []).append(f"{name} {value}".removesuffix(".0"))
        for key, others in by_mount.items():
            usual[key] = f"{usual.get(key, 'by mount')} ({', '.join(others)})"
        return usual

    def for_mount(self, name: str) -> MountSettings:
        """Return one mount's settings, with the defaults filled in.

        Parameters
        ----------
        name : str
            The mount, such as "fixed" or "hsat".

        Returns
        -------
        MountSettings
            Its settings. A tilt of `None` is the optimum, and an azimuth of `None` faces the
            equator.
        """
        (name,) = mount_names([name])
        given = overlaid(_given(self), _given(getattr(self, name) or MountSettings()))
        defaults = {**_DEFAULTS, **MOUNTS[name].defaults}
        module, inverter = (given.get(key, defaults[key]) for key in ("module", "inverter"))
        if isinstance(module, Module):
            defaults |= module.model_dump(
                include={"temperature_coefficient", "bifaciality", "layout"}, exclude_none=True
            )
        if isinstance(inverter, Inverter):
            defaults["inverter_efficiency"] = inverter.efficiency
        return MountSettings(**overlaid(defaults, given))


def _own_settings(plant: Plant) -> dict[str, MountSettings]:
    """Return the tables of those mounts that have one."""
    return {name: own for name in MOUNTS if (own := getattr(plant, name))}


def update_each_table(plant: Plant, changes: Callable[[MountSettings], dict[str, Any]]) -> Plant:
    """Return the plant with `changes` made, unchecked, to its common keys and each mount's."""
    tables = _own_settings(plant).items()
    updated = {name: own.model_copy(update=changes(own)) for name, own in tables}
    return plant.model_copy(update=changes(plant) | updated)


def spaced_by_cost(plant: Plant, mounts: Iterable[str] = MOUNTS) -> tuple[str, ...]:
    """Return those of the mounts whose `gcr` is "cheapest"."""
    if all(table.gcr != CHEAPEST for table in (plant, *_own_settings(plant).values())):
        return ()
    return tuple(name for name in mounts if plant.for_mount(name).gcr == CHEAPEST)


def plant_with(plant: Plant, changes: dict[str, Any]) -> Plant:
    """Return the plant with these keys changed, and checked again."""
    return Plant(**merged(plant.model_dump(exclude_unset=True), changes, is_plant=True))


def mount_names(names: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return checked mount names, each once, in the order given."""
    if names is None:
        return DEFAULT_MOUNTS
    listed = [names] if isinstance(names, str) else names
    words = [word.strip().lower() for entry in listed for word in str(entry).split(",")]
    choices = f"The mounts are {', '.join(MOUNTS)}."
    for word in words:
        if word not in MOUNTS:
            raise InputError(f"{word!r} is not a mount.{did_you_mean(word, MOUNTS)} {choices}")
    if not words:
        raise InputError(f"No mount is chosen. {choices}")
    return tuple(dict.fromkeys(words))


_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass_point(azimuth: float) -> str:
    """Return the nearest of eight compass points to an azimuth in degrees."""
    return _POINTS[round(azimuth / 45) % len(_POINTS)]


def given_azimuth(plant: Plant, mount: str) -> dict[str, float]:
    """Return the azimuth that the user gave a mount, under its key, for every output to repeat.

    It is in degrees clockwise from north. The table is empty for a mount that lies as by default.
    """
    key = MOUNTS[mount].azimuth_key
    if key is None or (azimuth := getattr(plant.for_mount(mount), key)) is None:
        return {}
    is_north_south = key == "axis_azimuth" and MOUNTS[mount].tilt == "level" and not azimuth % 180
    return {} if is_north_south else {key: azimuth}
