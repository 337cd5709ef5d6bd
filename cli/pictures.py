"""`heliomap plot` and `heliomap compare`, which read the results of earlier maps."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from .options import Switch

_MOST_ZONES = 40  # in the terminal


def plot_command(
    potential: Path,
    /,
    *,
    layer: str,
    out: Path,
    mount: str | None = None,
    month: str | None = None,
    year: str | None = None,
    limits: Annotated[str | None, Parameter(name="--range")] = None,
    title: str | None = None,
    zones: str | None = None,
    zone_field: str | None = None,
) -> None:
    """Draw one layer of a map, for a paper or a slide.

    Parameters
    ----------
    potential
        A map's potential.nc, or its folder.
    layer
        Such as specific_yield, gain, lcoe or best_mount. A wrong name lists them all.
    out
        The file to write: .png, .svg or .pdf.
    mount
        For a layer by mount. The default is the first, or for a gain the first tracker.
    month
        For monthly_yield and monthly_tilt: 1 to 12, or a name.
    year
        For yearly_yield.
    limits
        LOW,HIGH of the colours, to give several pictures one scale.
    title
        The heading. The default is the study's title, or the region.
    zones
        The zones to outline, as for map. The default is the map's own.
    zone_field
        The field that names the zones.
    """
    from ..flows.maps.plot import plot_layer
    from .console import reporting, say

    with reporting():
        plot_layer(
            potential, layer, out, mount=mount, month=month, year=year, limits=limits,
            title=title, zones=zones, zone_field=zone_field,
        )  # fmt: skip
    say(f"Wrote {out}")


def compare_command(
    a: Path,
    b: Path,
    /,
    *,
    out: Path,
    zones: str | None = None,
    zone_field: str | None = None,
    json: Switch = False,
) -> None:
    """Show two maps and their difference, by zone, with the settings that differ.

    Parameters
    ----------
    a
        The first map's potential.nc, or its folder.
    b
        The second map's. Differences are B less A.
    out
        The folder for the pictures and the tables.
    zones
        The zones of the table, as for map. The default is A's, or else B's.
    zone_field
        The field that names the zones.
    json
        Print the comparison as JSON.
    """
    from ..catalog.files import require_folder
    from ..flows.maps.comparison import BY_ZONE, comparison_of, write_comparison
    from ..flows.maps.stored import StoredMap
    from ..report.comparison import comparison_finding, scope_sentences, setting_text
    from .console import print_json, print_table, reporting, say

    require_folder(out)
    with reporting():
        maps = StoredMap.open(a), StoredMap.open(b)
        found = comparison_of(*maps, zones, zone_field)
        files = write_comparison(found, out)
    finding = comparison_finding(found)
    currencies, scope = found.difference.currencies, scope_sentences(found)
    if json:
        print_json(
            {
                "region": found.scene.region.name,
                "names": found.names,
                "currencies": currencies,
                "finding": finding,
                "notices": scope,
                "settings": [{"setting": key, "a": x, "b": y} for key, x, y in found.settings],
                "zones": found.rows,
                "files": [str(path) for path in files],
            }
        )
        return
    say(
        "{}: means by usable land area. A is {}, and B is {}.".format(
            found.scene.title, *found.names
        )
    )
    _print_changes("mount", found.means.values(), currencies)
    first = found.difference.mounts[0]
    by_zone = [row for row in found.rows if row["level"] != "region" and row["mount"] == first]
    if by_zone:
        cut = f", the first {_MOST_ZONES} of {len(by_zone):,}" if len(by_zone) > _MOST_ZONES else ""
        say(f"By zone{cut}, for {first}; {BY_ZONE} has every zone and mount.")
        _print_changes("zone", by_zone[:_MOST_ZONES], currencies)
    if found.settings:
        rows = ([key, setting_text(x, 55), setting_text(y, 55)] for key, x, y in found.settings)
        print_table(["Setting", "A", "B"], rows, text_columns=3)
    elif all(each.settings for each in maps):
        say("No setting differs.")
    say("\n".join([finding, *scope, *(f"Wrote {path}" for path in files)]))


def _print_changes(
    key: str, rows: Iterable[Mapping[str, Any]], currencies: tuple[str, ...]
) -> None:
    from .console import figure, print_table

    rows = list(rows)
    cost, word = ("off_grid_cost", "Off-grid") if "off_grid_cost_a" in rows[0] else ("lcoe", "LCOE")
    columns = {
        "specific_yield_a": ("Yield A\nkWh/kWp", ",.0f"),
        "specific_yield_b": ("Yield B\nkWh/kWp", ",.0f"),
        "specific_yield_change_percent": ("Change\n%", "+z.1f"),
        "gain_a": ("Gain A\n%", "+.1f"),
        "gain_change": ("Change\npoints", "+z.1f"),
        f"{cost}_a": (f"{word} A\n{currencies[0]}/kWh", ",.4f"),
        f"{cost}_b": (f"{word} B\n{currencies[1]}/kWh", ",.4f"),
        f"{cost}_change_percent": ("Change\n%", "+z.1f"),
    }
    if not any(row["gain_a"] for row in rows):
        del columns["gain_a"], columns["gain_change"]
    print_table(
        [key.capitalize(), *(heading for heading, _ in columns.values())],
        ([row[key], *(figure(row[c], form) for c, (_, form) in columns.items())] for row in rows),
    )
