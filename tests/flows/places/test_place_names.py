import pickle

import numpy as np
import pytest
import shapely

from heliomap import InputError
from heliomap.catalog.built_in.countries import countries
from heliomap.catalog.built_in.gazetteer import area_meanings, town_meanings, town_title
from heliomap.catalog.built_in.names import NameIndex, index_text
from heliomap.catalog.built_in.places import areas, province_at, town_numbered
from heliomap.flows.places.names import named_area
from heliomap.flows.places.regions import find_place, find_point, find_region
from heliomap.model.geography.region import area_of, clipped
from support.data import ROOT


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Republic of Buryatia, Russia", "Buryatia|BURYATIA|Бурятия|RU-BU|ru-bu|Buryatia (Russia)"),
        ("Altai Republic, Russia", "Altai Republic|republic of altai|Республика Алтай"),
        ("Altai Krai, Russia", "Altai Krai|altai kray|Алтайский край"),
        ("Zhambyl Region, Kazakhstan", "Zhambyl|Zhambyl oblast|Жамбыл облысы"),
        ("Kazakhstan", "Казахстан|Қазақстан|Kasachstan"),
        ("São Paulo, Brazil", "Sao Paulo|SÃO PAULO"),
        ("Xinjiang, China", "新疆|CN-XJ"),
        ("Shaanxi, China", "陕西省|Shaanxi"),
        ("Shanxi, China", "山西|Shanxi"),
        ("Rajasthan, India", "राजस्थान"),
        ("Georgia, United States of America", "Georgia, USA|State of Georgia|US-GA"),
        ("Punjab, India", "Punjab, India|Punjab India|IN-PB"),
        ("Scotland, United Kingdom", "Scotland|GB-SCT"),
        ("Middle East and North Africa", "MENA"),
    ],
)
def test_spellings_of_a_region(name, spellings):
    assert {named_area(text)[0].full_name for text in spellings.split("|")} == {name}


@pytest.mark.parametrize(
    ("text", "km2"), [("Buryatia", 351_334), ("Altai Republic", 92_903), ("Zhambyl", 144_264)]
)
def test_provinces_have_their_official_areas(text, km2):
    assert area_of(find_region(text).land) == pytest.approx(km2, rel=0.03)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Punjab", "Punjab, Pakistan.*\n.*Punjab, India"),
        ("Korea", "Korea.*\n.*Korea"),
        ("Altai", "Altai Republic.*\n.*Altai Krai"),
        ("Алтай", "Altai Krai.*\n.*Altai Republic"),
        ("WA", "Western Australia"),
        ("Columbia", "Colombia.*\n.*British Columbia"),
        ("Dakota", "North Dakota"),
        ("America", "no outline of America.*North America"),
        ("Anatolia", "no outline"),
        ("Kashmir", "no outline.*Jammu and Kashmir"),
        ("Sahel", "no outline.*Sahel, Burkina Faso"),
        ("Califronia", "Did you mean California"),
        ("NSW", "Did you mean New South Wales"),
        ("Bavaria, Austria", "Did you mean Bavaria, Germany"),
        ("Ulan-Ude", 'is a town.*map "Republic of Buryatia, Russia"'),
        ("Chile++Peru", "lacks a region"),
        ("Chile+" * 400, "the limit is 300"),
    ],
    ids=lambda text: text[:12],
)
def test_no_region_is_guessed(text, words):
    with pytest.raises(InputError, match=words):
        find_region(text)


@pytest.mark.parametrize(
    "text", ["Siberia", "Patagonia", "Borneo", "Narnia", "asdf", "x" * 9999], ids=len
)
def test_no_far_fetched_suggestion(text):
    with pytest.raises(InputError) as raised:
        find_region(text)
    assert "Did you mean" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "name", "other"),
    [
        ("Georgia", "Georgia", "Georgia, United States"),
        ("CA", "Canada", "California"),
        ("Congo", "Congo", "Democratic Republic"),
        ("Amazonas", "Amazonas, Brazil", "Amazonas, Venezuela"),
    ],
)
def test_a_choice_names_what_it_passed_over(text, name, other):
    region = find_region(text)
    assert region.name == name
    assert other in region.notices[0].partition("could also mean")[2]


@pytest.mark.slow
def test_a_country_keeps_every_name_that_it_had():
    rng = np.random.default_rng(0)
    provinces = {area.name for area in areas() if area.country}
    for country in countries():
        if country.name in provinces or rng.random() < 0.05:
            for text in (country.name, country.code, *country.aliases[:2]):
                assert find_place(text, town_first=True).name == country.name


@pytest.mark.slow
def test_a_listed_name_finds_its_place_again():
    rng = np.random.default_rng(1)
    for area in (areas()[n] for n in rng.choice(len(areas()), 40)):
        assert not area.country or area_meanings(area.full_name).taken == area
    for town in map(town_numbered, rng.choice(170_000, 15)):
        assert town in town_meanings(town_title(town)).candidates


@pytest.mark.parametrize(
    ("text", "lat", "lon"),
    [
        ("Tomsk", 56.5, 85.0),
        ("томск, россия", 56.5, 85.0),
        ("Kosh-Agach", 50.0, 88.7),
        ("Alma-Ata", 43.25, 76.9),
        ("Paris", 48.85, 2.35),
        ("Paris, TX", 33.66, -95.55),
        ("Springfield, Illinois, USA", 39.8, -89.65),
        ("Odessa", 46.48, 30.73),
        ("東京", 35.69, 139.69),
        ("Salamanca, Spain", 40.97, -5.66),
        ("Apia", -13.83, -171.76),
        ("Longyearbyen", 78.22, 15.65),
    ],
)
def test_towns(text, lat, lon):
    point = pickle.loads(pickle.dumps(find_point(text)))
    assert point == pytest.approx((lat, lon), abs=0.06)
    assert point.name in point.notices[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Springfield", "Missouri(?s:.*)Illinois"),
        ("Salem, IN", "Tamil Nadu(?s:.*)Indiana"),
        ("Georgetown, DE", "Guyana(?s:.*)Delaware"),
        ("Johannesberg", "Johannesburg"),
        ("Bali", r"'Bali' names both a region \(Bali, Indonesia\) and these towns\. Give"),
        ("Valencia", r"'Valencia' names both a region \(Valencia, Spain\) and these towns\. Give"),
        ("Florida", "region"),
        ("Punjab", "region|could mean"),
        ("Java", "wide land"),
        ("Texas", "is a region, not a town"),
        ("Tomks", "Did you mean Tomsk"),
        ("Томкс", r"Did you mean Tomsk, Tomsk Oblast, Russia\?"),
        ("Tomsk, Kazakhstan", "Did you mean Tomsk, Tomsk Oblast, Russia"),
    ],
)
def test_no_town_is_guessed(text, words):
    with pytest.raises(InputError, match=words):
        find_point(text)


def test_a_name_of_both_kinds_is_the_province_unless_a_point_is_wanted():
    assert find_place("Tomsk").name == "Tomsk Oblast, Russia"
    assert find_place("Tomsk", town_first=True) == find_place("Tomsk, Tomsk Oblast")


@pytest.mark.parametrize(
    ("lat", "lon", "name"),
    [(6.8, -58.15, "Demerara-Mahaica"), (15.33, 38.93, "Maekel"), (-1.24, -78.62, "Tungurahua")],
)
def test_provinces_that_the_source_has_shuffled_hold_their_capitals(lat, lon, name):
    assert name in province_at(lat, lon).name


@pytest.mark.parametrize(
    ("lat", "lon", "country"),
    [
        (45.2, 34.2, "Ukraine"),
        (43.1, 41.1, "Georgia"),
        (26.9, -13, "Western Sahara"),
        (34.1, 74.8, "India"),
        (35.9, 74.3, "Pakistan"),
        (35.2, 79.5, "China"),
        (33, 35.75, "Israel"),
        (45, 147.7, "Russia"),
    ],
)
def test_disputed_land_is_where_the_manual_says(lat, lon, country):
    assert province_at(lat, lon).country == country
    assert [c.name for c in countries() if shapely.contains_xy(c.shape, lon, lat)] == [country]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        ("Europe", [(55.75, 37.6), (65, -19)], [(56.5, 85), (4, -53)]),
        ("Asia", [(66.5, -175), (39, 33)], [(55.75, 37.6)]),
        ("Oceania", [(-25, 135), (-13.6, -172.4)], [(-2, 113)]),
        ("Chukotka+Alaska", [(67, 170), (66.5, -175), (65, -150)], [(63, -135)]),
    ],
)
def test_wide_regions_are_in_one_piece(text, inside, outside):
    land = find_region(text).land
    assert land.is_valid
    assert land.bounds[2] - land.bounds[0] < 180
    held = [
        not clipped(shapely.Point(lon, lat).buffer(0.01), land).is_empty
        for lat, lon in inside + outside
    ]
    assert held == [True] * len(inside) + [False] * len(outside)


def test_joined_regions_count_shared_land_once():
    spain, portugal, both = (
        area_of(find_region(text).land) for text in ("Spain", "PRT", "Spain + Portugal+ESP")
    )
    assert both == pytest.approx(spain + portugal, rel=1e-5)


def test_an_index_answers_alike_however_often_it_is_asked():
    index = NameIndex(index_text([[["ab", "ü"], ["c"]], [["abc"], [], ["ab"]], [["c"]]]).encode())
    expected = {"ab": {0: 0, 1: 2}, "c": {0: 1, 2: 0}, "ü": {0: 0}, "a": {}, "": {}}
    for _ in range(100):
        assert {key: index.ranks(key) for key in expected} == expected


def test_the_shipped_data_is_small():
    assert sum(path.stat().st_size for path in (ROOT / "catalog/data").iterdir()) < 15e6
