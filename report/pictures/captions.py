"""The small print under a picture."""

import re

import xarray as xr

from ...model.weather.schema import notices
from ..wording import TOWNS_CREDIT, credits, source_sentence
from .base_map.view import View

# For whoever ran the command, and not for a picture's reader: how a name was read, and flags.
_OF_THE_COMMAND = re.compile(r"""^['"].*['"] is taken as .*|[.;] --\w[^.]*(?=\.)""")


def weather_note(potential: xr.Dataset) -> str:
    kept = (_OF_THE_COMMAND.sub("", notice) for notice in notices(potential))
    return " ".join([source_sentence(potential), *filter(None, kept)])


def map_note(view: View, *results: xr.Dataset, is_smooth: bool = True) -> str:
    """How to read the maps, and whose data they show."""
    text = f"{view.projection} projection"
    if view.is_scattered:
        text += "; whole cells are coloured, since the land is too small to show"
    elif is_smooth:
        text += "; values are interpolated between cell centres"
    sentences = [f"{text}."]
    if view.is_cropped:
        sentences.append("Land outside the frame counts in the means too.")
    if any((each["ghi"].isnull() & (each["region_area"] > 0)).any() for each in results):
        sentences.append("Dark grey: no data.")
    if view.has_blank_islands:
        sentences.append(
            "Blank islands are too small for the region's outline, and are not mapped."
        )
    sentences.append(f"Borders and lakes: Natural Earth. {TOWNS_CREDIT}")
    return " ".join(dict.fromkeys([*sentences, *(c for each in results for c in credits(each))]))
