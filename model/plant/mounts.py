"""Each mount is one record here, and the settings, costs, kernel and reports all read it.

A new mount that moves as an existing one does needs nothing but a record in `MOUNTS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Mount:
    """A mount is a structure that holds modules, with its defaults and the way it is shown.

    Attributes
    ----------
    name : str
        Its key in studies, flags and outputs.
    title, short_title : str
        Its name in reports, and in a narrow column.
    colour : str
        Its colour in every picture and page, as a hex string.
    kind
        Its movement in the kernel. "fixed" rows stand still, "single_axis" rows rotate about their
        long axis, and "azimuth" trackers turn about a vertical axis.
    tilt
        The rule for the tilt of its modules or, on a single axis, of that axis. "chosen" is the
        `tilt` setting, or else the optimum; "seasonal" is `tilts`, or else each season's optimum;
        "level" is 0; "latitude" is the site's latitude; "tracking" follows the sun.
    defaults : Mapping[str, float | str]
        Its own defaults for keys of `Plant`. `gcr` and `bank_gcr` set its land use.
    extra_capex, extra_opex : float
        What it is assumed to cost over fixed tilt, in USD per kWp, and in USD per kWp and year.
    is_default : bool
        Whether it is compared when a study names no mounts.
    """

    name: str
    title: str
    short_title: str
    colour: str
    kind: Literal["fixed", "single_axis", "azimuth"]
    tilt: Literal["chosen", "seasonal", "level", "latitude", "tracking"]
    defaults: Mapping[str, float | str]
    extra_capex: float
    extra_opex: float
    is_default: bool = False

    @property
    def is_tracker(self) -> bool:
        """Return whether a drive moves it through the day."""
        return self.kind != "fixed"

    @property
    def has_tilt(self) -> bool:
        """Return whether it has a standing tilt to report, of its modules or of its axis."""
        return self.tilt not in ("level", "tracking")

    @property
    def on_lattice(self) -> bool:
        """Return whether its tables stand apart on a lattice, and not in endless rows."""
        return self.kind == "azimuth"

    @property
    def in_banks(self) -> bool:
        """Return whether its axes are tilted, so that its rows stand in banks at `bank_gcr`."""
        return self.kind == "single_axis" and self.has_tilt

    @property
    def azimuth_key(self) -> str | None:
        """Return the key of `Plant` that orients it, or None if the sun or the pole does."""
        if self.on_lattice or self.tilt == "latitude":
            return None
        return "axis_azimuth" if self.is_tracker else "azimuth"

    @property
    def motion_keys(self) -> tuple[str, ...]:
        """Return the keys of `Plant` that limit how it moves."""
        if self.kind == "single_axis":
            return ("max_angle", "backtrack")
        if self.kind == "azimuth":
            return ("max_angle", "max_turn") if self.tilt == "tracking" else ("max_turn",)
        return ("seasons",) if self.tilt == "seasonal" else ()


# Costs are assumptions: round figures for a large plant in the mid-2020s. Colours are Okabe and
# Ito's, which colour-blind readers can tell apart. Gains are over "fixed", which comes first.
_RECORDS = (
    Mount(
        name="fixed", title="Fixed tilt", short_title="Fixed", colour="#0072b2",
        kind="fixed", tilt="chosen", defaults={"gcr": 0.4, "modules_high": 2},
        extra_capex=0, extra_opex=0, is_default=True,
    ),
    Mount(
        name="seasonal", title="Seasonal tilt", short_title="Seasonal", colour="#56b4e9",
        kind="fixed", tilt="seasonal", defaults={"gcr": 0.4, "modules_high": 2},
        extra_capex=30, extra_opex=2,
    ),
    Mount(
        name="hsat", title="Horizontal single axis", short_title="Horiz. axis", colour="#e69f00",
        kind="single_axis", tilt="level",
        defaults={"gcr": 0.35, "axis_azimuth": 180.0, "mounting_height": 1.5},
        extra_capex=80, extra_opex=2, is_default=True,
    ),
    Mount(
        name="tsat", title="Tilted single axis", short_title="Tilted axis", colour="#d55e00",
        kind="single_axis", tilt="chosen", defaults={"gcr": 0.35, "mounting_height": 1.5},
        extra_capex=180, extra_opex=3,
    ),
    Mount(
        name="polar", title="Polar axis", short_title="Polar axis", colour="#f0e442",
        kind="single_axis", tilt="latitude",
        defaults={"gcr": 0.35, "bank_gcr": 0.3, "mounting_height": 1.5},
        extra_capex=220, extra_opex=3,
    ),
    Mount(
        name="vsat", title="Vertical single axis", short_title="Vertical axis", colour="#009e73",
        kind="azimuth", tilt="chosen", defaults={"gcr": 0.2, "modules_high": 3},
        extra_capex=250, extra_opex=4, is_default=True,
    ),
    Mount(
        name="dual", title="Dual axis", short_title="Dual axis", colour="#cc79a7",
        kind="azimuth", tilt="tracking",
        defaults={"gcr": 0.2, "modules_high": 3, "max_angle": 90.0},
        extra_capex=400, extra_opex=7, is_default=True,
    ),
)  # fmt: skip

MOUNTS = {mount.name: mount for mount in _RECORDS}
DEFAULT_MOUNTS = tuple(mount.name for mount in _RECORDS if mount.is_default)
