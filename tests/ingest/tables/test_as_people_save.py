"""A file that went through Notepad or a spreadsheet reads like the clean one."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import heliomap
from heliomap.ingest.tables.sheet import parse_number
from support import formats
from support.formats import LAT, LON, write


def first_days(text):
    return "\n".join(text.split("\n")[:400]) + "\n"


FILES = {
    "monthly": formats.monthly_table(),
    "daily": formats.daily_table(),
    "hourly": first_days(formats.table()),
    "power": formats.power_csv(level="Daily"),
    "epw": first_days(formats.epw()),
    "sam": first_days(formats.sam()),
}


def continental(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def each_line(change):
    return lambda text: "\n".join(map(change, text.splitlines()))


CHANGES = {
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": continental,
    "stated separator": lambda text: "sep=;\n" + continental(text),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted decimal commas": lambda text: re.sub(
        r"(?m)(?<=,)(-?\d+)\.(\d+)(?=,|$)", r'"\1,\2"', text
    ),
    "all quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "spaces": lambda text: text.replace(",", " , "),
    "upper case": str.upper,
    "lower case": str.lower,
    "title": lambda text: "Погода: ghi за год, 2001\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n", 30),
    "empty columns": each_line(lambda line: line + ",,"),
    "footnote": lambda text: text + "\nSource: my own station\n",
    "true minus": lambda text: text.replace(",-", ",−"),
}


def read(text, encoding="utf-8"):
    return heliomap.open_weather(write(text, encoding=encoding), at=(LAT, LON), timezone=-5)


@pytest.mark.parametrize("kind", FILES)
def test_every_change_gives_the_clean_result(kind):
    clean = read(FILES[kind])
    for name, change in CHANGES.items():
        assert read(change(FILES[kind])).equals(clean), name
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"):
        saved = read(CHANGES["title"](FILES[kind]), encoding)
        assert saved.equals(clean), encoding
        assert saved.attrs["source"] == clean.attrs["source"]


@pytest.mark.parametrize("pattern", [r"\3.\2.\1", r"\3/\2/\1", r"\2/\3/\1", r"\1/\2/\3", r"\1\2\3"])
def test_dates_in_other_spellings(pattern):
    text = FILES["daily"]
    assert read(re.sub(r"(\d{4})-(\d\d)-(\d\d)", pattern, text)).equals(read(text))


def test_months_by_their_russian_names():
    names = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь"
    text = re.sub(r"(?m)^\d+", lambda m: names.split()[int(m[0]) - 1], FILES["monthly"])
    assert read(continental(text.replace("month", "Месяц")), "cp1251").equals(
        read(FILES["monthly"])
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "date,ghi\n" + "".join(f"01/{m:02}/2020,3\n" for m in range(1, 13)),
            "could be 2020-02-01 or",
        ),
        ("month;ghi\n" + "".join(f"{m};3,125\n" for m in range(1, 13)), "decimals or thousands"),
        ("month,ghi\n" + "".join(f"{m},3,1\n" for m in range(1, 13)), "commas mark both"),
        ("month,ghi,snow_depth\n1,2,15\n2,3,20\n", "snow_depth has no unit"),
    ],
    ids=["dates", "thousands", "two uses of the comma", "snow"],
)
def test_what_is_ambiguous_is_named(text, words):
    with pytest.raises(heliomap.InputError, match=words):
        read(text)


@given(
    st.integers(-(10**9), 10**9), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", ".")])
)
def test_grouped_numbers(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", "".join(marks)))
    assert parse_number(text) == hundredths / 100
