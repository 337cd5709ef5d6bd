"""How users say what counts as suitable, and what their codes mean."""

import pytest

import heliomap
from heliomap import InputError
from heliomap.flows.study.study import study_with
from heliomap.model.geography.land_cover import legend_of


@pytest.mark.parametrize(
    "codes",
    [
        "1-2=forest,-5=none",
        " 1 - 2 = Forest; -5: none ",
        ["1=forest", "2=forest", "-5=none"],
        {"forest": [1, 2], "none": -5},
        {"1-2": "forest", -5: "none"},
    ],
)
def test_codes_as_people_write_them(codes):
    text = heliomap.Study(land_cover_codes=codes).land_cover_codes
    assert legend_of(text) == {1: "forest", 2: "forest", -5: "none"}


def test_a_listed_code_goes_before_a_named_legend():
    legend = legend_of("7=bare,corine")
    assert [legend[code] for code in (7, 8, 131)] == ["bare", "town", "town"]


def test_corines_two_numberings_agree():
    legend = legend_of("corine")
    long = sorted(code for code in legend if 100 < code < 999)
    assert [legend[code] for code in long] == [legend[code] for code in range(1, 45)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"land_cover_codes": "corin"}, "Did you mean corine"),
        ({"land_cover_codes": "1=grassland"}, "Did you mean grass"),
        ({"land_cover_codes": "1-3=grass,2=forest"}, "2 is both grass and forest"),
        ({"land_cover_codes": "1-999999999=grass"}, "within ±65535"),
        ({"land_cover_codes": "igbp,corine"}, "cannot hold 'corine'"),
        ({"land_cover_codes": ""}, "empty"),
        ({"suitable": "cropland=2,5"}, "decimal points"),
        ({"suitable": "cropland=5,cropland=6"}, "once"),
        ({"suitable": {"crops": 5}}, "Did you mean cropland"),
        ({"suitable": {"cropland": 120}}, "per cent of cropland"),
        ({"suitable": {"forest": True}}, "true or false"),
        ({"suitable": ["grass"]}, "per cents by class"),
        ({"cropland": 5}, r"belongs under \[suitable\]"),
    ],
)
def test_faults(settings, message):
    with pytest.raises(InputError, match=message):
        heliomap.Study(**settings)


def test_a_studys_codes_do_not_pass_to_another_raster():
    study = heliomap.Study(land_cover="a.tif", land_cover_codes="igbp")
    assert study_with(study, {"land_cover": "b.tif"}).land_cover_codes is None
    assert study_with(study, {"resolution": 1}).land_cover_codes == "igbp"
