import pytest
import shapely

from heliomap import InputError, Study
from heliomap.flows.places.regions import find_region
from heliomap.flows.study.land import read_land
from heliomap.flows.study.study import with_absolute_paths
from heliomap.model.geography.region import area_of
from support.shapes import write_zones


@pytest.mark.parametrize(
    ("text", "kept", "left_out"),
    [
        ("France", (42.2, 9.1), (4, -53)),
        ("Spain", (39.6, 3), (28.27, -16.6)),
        ("USA", (40, -100), (65, -150)),
        ("Norway", (69.5, 25), (78.8, 16.5)),
        ("Ecuador", (-1, -78), (-0.85, -91.1)),
        ("France+Portugal", (39.5, -8), (4, -53)),
    ],
)
def test_mainland_keeps_near_islands_and_leaves_out_far_land(text, kept, left_out):
    whole, mainland = find_region(text).land, find_region(text, mainland=True).land
    assert shapely.contains_xy(whole, *left_out[::-1])
    assert not shapely.contains_xy(mainland, *left_out[::-1])
    assert shapely.contains_xy(mainland, *kept[::-1])


@pytest.mark.parametrize("text", ["Malaysia", "New Zealand", "Kazakhstan"])
def test_a_country_with_no_far_land_is_all_mainland(text):
    assert area_of(find_region(text, True).land) > 0.99 * area_of(find_region(text).land)


def test_the_far_share_is_told():
    whole, mainland = find_region("France"), find_region("metropolitan France")
    assert area_of(mainland.land) == pytest.approx(551_695, rel=0.015)
    share = 100 * (1 - area_of(mainland.land) / area_of(whole.land))
    assert f"are {share:.0f} % of the land of France" in whole.notices[0]
    assert "French Guiana" in whole.notices[0]
    assert find_region("Kazakhstan").notices == ()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Japan", "parts of Tokyo"),
        ("Portugal", "Azores, Madeira"),
        ("Japan+Portugal", "Azores, Madeira, parts of Tokyo"),
        ("USA", "Alaska, Hawaii and others"),
    ],
)
def test_only_a_province_that_is_all_far_is_named_as_left_out(text, named):
    assert f"Far territories ({named})," in find_region(text, mainland=True).notices[-1]


def zones_of(text, level):
    study = with_absolute_paths(Study(region=text, zones=level))
    whole, *zones = read_land(study, find_region(text)).zones
    assert sum(area_of(zone.shape) for zone in zones) == pytest.approx(area_of(whole.shape), 1e-4)
    return {zone.name: area_of(zone.shape) for zone in zones}


@pytest.mark.parametrize(
    ("text", "level", "count", "one"),
    [
        ("Armenia", "provinces", 11, "Syunik"),
        ("Buryatia", "provinces", 1, "Republic of Buryatia"),
        ("Baltic states", "Countries", 3, "Latvia"),
        ("177,-20,-178,-15", "countries", 1, "Fiji"),
        ("Chukotka", "provinces", 1, "Chukotka"),
    ],
)
def test_built_in_zones_add_up_to_the_region(text, level, count, one):
    zones = zones_of(text, level)
    assert len(zones) == count
    assert any(one in name for name in zones)


def test_a_file_called_provinces_comes_first(tmp_path):
    write_zones("provinces.geojson", {"north": (43, 40.5, 47, 42)})
    (tmp_path / "provinces.geojson").rename("provinces")
    land = read_land(Study(zones="provinces"), find_region("Armenia"))
    assert land.zones[1].name == "north"


def test_built_in_zones_have_no_fields():
    with pytest.raises(InputError, match="Leave it out"):
        read_land(Study(zones="provinces", zone_field="name"), find_region("Armenia"))


def test_far_land_that_adjoins_another_member_is_counted():
    whole, mainland = find_region("USA+Canada"), find_region("USA+Canada", mainland=True)
    share = 100 * (1 - area_of(mainland.land) / area_of(whole.land))
    assert f"(Alaska, Hawaii and others), {share:.2g} % of the land" in mainland.notices[-1]
