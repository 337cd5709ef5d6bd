"""`heliomap places`."""

from typing import Any

from .options import Switch

_MOST_ROWS = 40


def _marked(place: dict[str, Any]) -> str:
    """Return a place's name, with a star if it is the one that the commands take."""
    return f"{place['name']} *" if place["taken"] else str(place["name"])


def places_command(text: str, /, *, json: Switch = False) -> None:
    """List the built-in regions and towns that a name could mean.

    Parameters
    ----------
    text
        A name in any language, or an ISO code. For LAT,LON: its province and its nearest town.
    json
        Print the lists as JSON.
    """
    from ..flows.places.search import search_places
    from .console import figure, print_json, print_table, say

    found = search_places(text)
    if json:
        print_json(found)
        return
    regions, towns = found["regions"][:_MOST_ROWS], found["towns"][:_MOST_ROWS]
    if found["match"] == "similar":
        like = " These are like it:" if regions or towns else ""
        say(f"No built-in region or town is called {text!r}.{like}")
    if regions:
        rows = [
            (_marked(each), each["kind"], each["code"] or "-", f"{each['area_km2']:,.0f}")
            for each in regions
        ]
        print_table(("Region", "Kind", "Code", "km2"), rows, text_columns=3)
    if towns:
        rows = [
            (_marked(each), f"{each['lat']:g}", f"{each['lon']:g}", figure(each["population"], ","))
            for each in towns
        ]
        print_table(("Town", "Lat", "Lon", "People"), rows)
    if more := len(found["regions"]) + len(found["towns"]) - len(regions) - len(towns):
        say(f"--json lists {more} more.")
    if found["match"] == "point":
        say(f"That is the nearest town, {towns[0]['distance_km']:,g} km away.")
    for listed, command, what in ((regions, "map", "region"), (towns, "site", "town")):
        if any(each["taken"] for each in listed):
            say(f"* The {what} that `heliomap {command}` takes for {text!r}.")
    if regions:
        say(found["boundaries"])
    if towns:
        say("Towns are from GeoNames (CC BY 4.0).")
