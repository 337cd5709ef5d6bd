"""How settings show themselves in a notebook."""

import pydoc
import re
from typing import get_args

import pytest
from pydantic import BaseModel

from heliomap import Costs, InputError, Plant, Study


@pytest.mark.parametrize(
    "text",
    [
        "Plant()",
        "Plant(losses=8.0, dual={'gcr': 0.15})",
        "Costs(discount_rate=6.0, inflation=3.0)",  # the default's value, which then is nominal
        "Costs(items={'fence': {'price': 5.0}})",
        "Study(years=(2005, 2024), region='Chile', plant={'tilt': 20.0}, out='maps')",
    ],
)
def test_a_repr_is_what_was_given(text):
    settings = eval(text)
    assert repr(settings) == str(settings) == text


@pytest.mark.parametrize("group", [Plant, Costs, Study])
def test_help_explains_every_key_before_any_of_pydantics_names(group):
    text = pydoc.plain(pydoc.render_doc(group)).partition("Method resolution order")[0]
    assert "Annotated" not in text
    for key in group.model_fields:
        assert re.search(rf"\|  {key}( = [^:]+)?: \w", text), key


def test_help_has_the_defaults_that_hold():
    assert "losses = 11.0: Wiring, module mismatch and the like take" in Plant.__doc__
    assert "max_angle = 60.0 (dual 90): A single-axis tracker rotates at most" in Plant.__doc__
    assert f"capex = {Costs().for_mount('fixed')[0]:g}" in Costs.__doc__
    battery = Study.__doc__.partition("\n[off_grid.battery]\n")[2].partition("\n\n")[0]
    assert "\ndepth_of_discharge = 0.8: The depth of discharge is the usable part" in battery


def keys_within(annotation):
    """Yield the name and the field of every key of a settings class and of its tables."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield f"{annotation.__name__}.{key}", field
            yield from keys_within(field.annotation)
    for part in get_args(annotation):
        yield from keys_within(part)


def test_every_key_has_its_meaning_in_a_whole_sentence_which_help_shows():
    fields, shown = dict(keys_within(Study)), " ".join(Study.__doc__.split())
    assert {"Plant.polar", "Module.noct", "Item.life", "Appliance.surge", "Suitable.ice"} < {
        *fields
    }
    meanings = {key: field.description or "" for key, field in fields.items()}
    assert [
        k for k, text in meanings.items() if not re.fullmatch(r"[A-Z]\S*( \S+){4,}\.", text)
    ] == []
    assert [key for key, text in meanings.items() if text not in shown] == []


def test_every_real_number_has_its_unit():
    units = (
        r"\bin (degrees|per cent|metres|minutes|years|litres|m/s|C|V|A|Ah|k?Wp?|kWh|the currency)\b"
        r"|\b(fractions?|ratio|factor|this (many|number|hour|per cent))\b"
        r"|\b(own unit|fewest, most|Adjust)\b"
    )
    numbers = {key: f for key, f in keys_within(Study) if "float" in str(f.annotation)}
    assert [key for key, f in numbers.items() if not re.search(units, f.description, re.I)] == []


def test_help_lists_a_keys_choices():
    assert "Choose from perez, haydavies, isotropic." in " ".join(Plant.__doc__.split())


@pytest.mark.parametrize("value", [500, True])
def test_an_error_repeats_the_meaning(value):
    with pytest.raises(InputError, match=r"\. A tracker stows flat when .* in m/s\.$"):
        Plant(hsat={"stow_wind": value})
