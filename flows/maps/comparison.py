"""Compare two stored maps in pictures, a table by zone, and a table of the settings that differ."""

import tempfile
from pathlib import Path

import shapely

from ...catalog.files import writable
from ...model.errors import InputError, log
from ...model.geography.region import Region, clipped
from ...model.results.difference import Difference
from ...report.comparison import Comparison, run_facts, setting_text
from ...report.files.tables import write_summary
from ...report.pictures.differences import draw_differences, pictured_layers
from ..places.zones import Zone
from ..study.study import differing_settings
from .publishing import POTENTIAL, move_in
from .stored import StoredMap, scene_of

BY_ZONE, SETTINGS = "zones.csv", "settings.csv"


def _names(a: StoredMap, b: StoredMap) -> tuple[str, str]:
    """Return the first of the two maps' titles, folders and paths that tells them apart."""
    maps = a, b
    paths = [m.path.parent if m.path.name == POTENTIAL else m.path for m in maps]
    titles = [str(m.potential.attrs.get("study_title", "")) for m in maps]
    options = titles, [path.absolute().name for path in paths]
    first, second = next((o for o in options if all(o) and o[0] != o[1]), map(str, paths))
    return first, second


def _common(a: Region, b: Region) -> Region:
    """Return the land that two regions share, in the smaller one's longitudes, which keep it in one
    piece.
    """
    small, large = sorted((a, b), key=lambda region: region.land.area)
    if small.land.equals_exact(large.land, 1e-9):
        return small
    land = clipped(large.land, small.land)
    if land.area > 0.999 * small.land.area:
        return small
    name = a.name if a.name == b.name else f"{a.name} within {b.name}"
    return Region(name, land, land)


def comparison_of(
    a: StoredMap, b: StoredMap, zones: str | None = None, zone_field: str | None = None
) -> Comparison:
    """Compare map `b` with map `a`. Without `zones`, A's own are used, or else B's."""
    difference = Difference(a.potential, b.potential)
    if not difference.mounts:
        held = (", ".join(each.potential["mount"].values) for each in (a, b))
        raise InputError(
            "The runs have no mount in common: {} against {}. To compare mounts, map them in one "
            "run, with --mount for each.".format(*held)
        )
    (first, of_a), (second, of_b) = a.outlines(zones, zone_field), b.outlines(zones, zone_field)
    region = _common(first, second)
    if region.land.is_empty or not len((pieces := difference.pieces(region.land)).area):
        raise InputError(
            f"The runs, of {first.name} and of {second.name}, have no land with a result in "
            "common. Compare two maps that overlap."
        )
    parts = of_a or of_b
    if not first.land.equals_exact(second.land, 1e-9):
        parts = [zone._replace(shape=_within(zone, region.land)) for zone in parts]
        parts = [zone for zone in parts if not zone.shape.is_empty]
    rows = [{"zone": region.name, "level": "region"} | row for row in difference.rows(pieces)]
    for zone in parts:
        found = difference.rows(difference.pieces(zone.shape))
        rows += [{"zone": zone.name, "level": zone.level} | row for row in found]
    settings = run_facts(difference)
    if a.settings and b.settings:
        settings[:0] = differing_settings(a.settings, b.settings, difference.mounts)
    else:
        path = (b if a.settings else a).path
        log.warning(f"{path} holds no study, so the settings are not compared.")
    # The grid of the region's own run has its longitudes.
    grid = (b if second.land.area < first.land.area else a).potential
    scene = scene_of(grid.assign_attrs(study_title=""), region, parts)
    return Comparison(difference, _names(a, b), scene, pieces, rows, settings)


def _within(zone: Zone, land: shapely.Geometry) -> shapely.Geometry:
    """Return the part of a zone that lies on this land."""
    shapely.prepare(land)
    return zone.shape if land.covers(zone.shape) else clipped(zone.shape, land)


def write_comparison(comparison: Comparison, out: Path) -> list[Path]:
    """Write a comparison's tables and pictures into a folder, and return the files."""
    out = out.expanduser()
    writable(out / BY_ZONE)
    with tempfile.TemporaryDirectory(prefix=".heliomap-", dir=out) as scratch:
        folder = Path(scratch)
        write_summary(comparison.rows, folder / BY_ZONE)
        if settings := [
            {"setting": key, "a": _cell(a), "b": _cell(b)} for key, a, b in comparison.settings
        ]:
            write_summary(settings, folder / SETTINGS)
        draw_differences(comparison, folder)
        pictures = (f"{layer}.png" for layer in (*pictured_layers(), "best_mount"))
        outdated = [Path(name) for name in (SETTINGS, *pictures)]
        return move_in(folder, out, outdated, "compare")


def _cell(value: object) -> object:
    """Return a setting's value for a table: a number as it is, and all else as text."""
    return value if type(value) in (int, float) else setting_text(value)
