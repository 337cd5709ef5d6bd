"""The azimuths that a user gave, which every output repeats."""

from .mounts import MOUNTS
from .settings import Plant

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def compass_point(azimuth: float) -> str:
    return _POINTS[round(azimuth / 45) % len(_POINTS)]


def given_azimuth(plant: Plant, mount: str) -> dict[str, float]:
    """By its key, in degrees clockwise from north. Empty for a mount that lies as by default."""
    key = MOUNTS[mount].azimuth_key
    if key is None or (azimuth := getattr(plant.for_mount(mount), key)) is None:
        return {}
    is_north_south = key == "axis_azimuth" and MOUNTS[mount].tilt == "level" and not azimuth % 180
    return {} if is_north_south else {key: azimuth}
