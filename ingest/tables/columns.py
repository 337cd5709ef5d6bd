"""Recognise the quantity and the unit in a column's heading, and read the times of a
table's rows.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InputError
from ...model.weather.schema import CARRIED, NOMINAL_YEAR, VARIABLES, WIND_HEIGHT
from ...model.weather.units import conversion, is_total, is_unit, period_of
from .dates import Stamps, month_number, parse_dates_and_times, parse_stamps, stamps_of_parts
from .sheet import HEADER_ROWS, Row, Sheet, label

# In each list the first spelling present wins.
SPELLINGS = {
    "ghi": """ghi allskysfcswdwn globalhorizontalirradiance globalhorizontalradiation
        globalhorizontal globhor globalhoriz globalhorizontalirradiation hhm ghid ghim swgdn
        radiationsurface irradianciaglobalhorizontal irradiacionglobalhorizontal
        radiacionglobalhorizontal irradiationglobalehorizontale rayonnementglobalhorizontal
        globalstrahlunghorizontal horizontaleglobalstrahlung globalradiation global gh
        globalirradiance globalirradiation globalsolarradiation globalstrahlung radiacionglobal
        radiacionsolarglobal irradianciaglobal irradiacionglobal rayonnementglobal
        rayonnementsolaireglobal irradiationglobale irradianceglobale суммарнаярадиация
        суммарнаясолнечнаярадиация суммарноеизлучение глобальнаярадиация суммарная irradiance
        irradiation solarradiation shortwaveradiation insolation radiation shortwaveirradiation
        solarirradiance solarrad slrw slrkw slrmj slrkj solarstrahlung sonneneinstrahlung
        einstrahlung strahlung radiacionsolar irradianciasolar irradiacionsolar irradiancia
        irradiacion radiacion rayonnementsolaire irradiationsolaire rayonnement
        солнечнаярадиация солнечноеизлучение инсоляция радиация""",
    "dni": """dni allskysfcswdni directnormalirradiance directnormalradiation directnormal bni
        beam dn gbn hbnm dnid dnim directnormalirradiation direktnormalstrahlung
        radiaciondirectanormal irradianciadirectanormal irradiaciondirectanormal
        rayonnementdirectnormal irradiationdirectenormale прямаянормальнаярадиация""",
    "bhi": """bhi beamhorizontal beamhor directhorizontal directhoriz directhorizontalirradiance
        direktstrahlunghorizontal radiaciondirectahorizontal rayonnementdirecthorizontal""",
    "dhi": """dhi allskysfcswdiff diffusehorizontalirradiance diffusehorizontalradiation
        diffusehorizontal diffhor diffuseradiation diffuse dif df gdh diffusehoriz hdhm difd difm
        diffusehorizontalirradiation diffuseirradiance diffusstrahlung diffusestrahlung
        radiaciondifusa radiaciondifusahorizontal irradianciadifusa irradiaciondifusa difusa
        rayonnementdiffus rayonnementdiffushorizontal irradiationdiffuse рассеяннаярадиация
        рассеяннаясолнечнаярадиация диффузнаярадиация рассеянная""",
    "temp_air": """tempair t2m temperature airtemperature airtemp temperature2m drybulb
        drybulbtemperature tdry tamb ambienttemperature temp tmean tavg ta drybulbtemp tair airtc
        airtf lufttemperatur aussentemperatur temperatur temperaturaaire temperaturaambiente
        temperatura temperatureair temperatureambiante temperatureexterieure температуравоздуха
        температура""",
    "temp_min": """tempmin t2mmin tmin mintemperature temperaturemin temperaturaminima
        temperatureminimale tiefsttemperatur минимальнаятемпература""",
    "temp_max": """tempmax t2mmax tmax maxtemperature temperaturemax temperaturamaxima
        temperaturemaximale hochsttemperatur максимальнаятемпература""",
    "temp_dew": """tempdew t2mdew dewpoint dewpointtemperature tdew dewpointtemp taupunkt
        puntorocio pointrosee точкаросы""",
    "wind_speed": """windspeed ws10m windspeed10m wspd windvel wind ws ws2m ws50m wsms wsmsswvt
        wsmph windgeschwindigkeit velocidadviento viento vitessevent vent скоростьветра ветер""",
    "albedo": "albedo allskysrfalb surfacealbedo alb альбедо",
    "snow_depth": """snowdepth snodp snow schneehohe espesornieve hauteurneige высотаснега
        высотаснежногопокрова""",
    "snow_share": "snowshare frsno",
    "cloud_cover": """cloudcover cloudiness cloud clouds cldtot totcld bedeckungsgrad bewolkung
        nubosidad nebulosite облачность общаяоблачность""",
    "opaque_cloud": "opaquecloud opqcld opaqueskycover",
    "relative_humidity": """relativehumidity rh2m rh rhum relhum humidity relativefeuchte
        relativeluftfeuchte luftfeuchte luftfeuchtigkeit humedadrelativa humedad humiditerelative
        humidite относительнаявлажность влажность""",
    "pressure": """surfacepressure stationpressure ps sp pressure airpressure atmosphericpressure
        barometricpressure pres bp ap luftdruck presion presionatmosferica pression
        pressionatmospherique атмосферноедавление давление""",
    "infrared": """infrared allskysfclwdwn irh lwd lwdown dwir downwellingir downwellinglongwave
        horizontalinfraredradiation gegenstrahlung""",
    "wind_direction": """winddirection wd10m wdir winddir wd windrichtung direccionviento
        directionvent направлениеветра""",
    "stamp": """timeutc datetime timestamp localtime periodstart periodend datumzeit
        observationperiod observationtime datumuhrzeit zeitstempel fechahora fechayhora dateheure
        dateetheure horodatage датавремя датаивремя""",
    "date": "date datum дата fecha",
    "time": "time zeit uhrzeit время uttime utc gmt est cst mst pst hst",
    "year": "year yr jahr год ano annee",
    "month": "month mo mon monat месяц mes mois",
    "day": "day dy tag день dia jour число",
    "doy": "doy dayofyear",
    "hour": "hour hr stunde час hora heure",
    "minute": "minute min minuto минута",
    "lat": "lat latitude latitud breitengrad широта",
    "lon": "lon longitude lng long longitud langengrad долгота",
}

# Words that a heading may add without naming another quantity, and makes of radiometer.
QUALIFIERS = r"""avg|ave|mean|average|tot|total|sum|accumulated|cumulative|instant|measured|observed
    |hourly|daily|monthly|at|in|ghi|dni|dhi|dif|tower|platform|calc|vent|cor|corr|band
    |psp|nip|cmp?\d+|chp\d|spn\d|mittlere|mittel|mittelwert|summe|der|media|promedio|diaria
    |mensual|de|del|en|a|moyenne|moyen|mensuelle|du|l|средн\w+|в"""

# The units that a spelling stands for, where the table states none.
IMPLIED_UNITS = {
    "slrw": "W/m2", "slrkw": "kW/m2", "slrmj": "MJ/m2", "slrkj": "kJ/m2", "airtf": "F",
    "wsmph": "mph", "cldtot": "1",
    **dict.fromkeys(["hhm", "hbnm", "hdhm", "ghim", "dnim", "difm"], "kWh/m2/month"),
}  # fmt: skip

IN_PLANE = frozenset(
    [
        "poa", "gpoa", "poaglobal", "gi", "gbi", "gti", "globinc", "him", "hioptm",
        "globaltiltedirradiance", "globalinclined",
    ]
)  # fmt: skip

# Hours ahead of UTC of the standard times by which NREL's MIDC heads its column of times.
ZONES = {"est": -5, "cst": -6, "mst": -7, "pst": -8, "hst": -10}


# The schema's unit of what a column may measure. `bhi` is the beam on the horizontal.
MEASURES = {name: variable.units for name, variable in VARIABLES.items()} | {"bhi": "W m-2"}
DATE_PARTS = ("year", "month", "day", "doy", "hour", "minute")
QUANTITIES = (*MEASURES, "time", "date", *DATE_PARTS, "lat", "lon")  # what `--columns` may name

_LONGEST_HEADING = 120
_WIND_HEIGHTS = {"ws2m": 2.0, "ws50m": 50.0}
_HEIGHT = re.compile(r"(?i)(?<![^\s_@(\[,])(\d+(?:\.\d+)?) ?(m|м|ft)(?![^\s_)\],])")
_QUALIFIER = re.compile(QUALIFIERS, re.VERBOSE)
_BRIGHTEST_DAY = 14 * 3.6e6  # J m-2. Everywhere some month's total is several times this.


def _words(text: str) -> list[str]:
    """Return the words of a text, without letter case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


_RANKS = {
    "".join(_words(spelling)): (name, rank)
    for name, spellings in SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}


class Column(NamedTuple):
    """Describe one recognised column of a table."""

    number: int
    heading: str
    spelling: str
    unit: str | None
    qualifiers: int = 0  # how many words the heading adds to the spelling

    @property
    def height(self) -> float | None:
        """Return the sensor's height in m, if the heading states it."""
        if (found := _HEIGHT.search(self.heading)) and float(found[1]):
            return float(found[1]) * (0.3048 if found[2].lower() == "ft" else 1)
        return _WIND_HEIGHTS.get(self.spelling)

    @property
    def wind_height(self) -> float:
        """Return the anemometer's height in m, or else the standard one."""
        return self.height or WIND_HEIGHT


Columns = dict[str, Column]


def _spelling(text: str) -> tuple[str, int]:
    """Return the known spelling in `GHI` or `Avg Wind Speed @ 10m`, and how many words it leaves
    out.
    """
    words = _words(text)
    if "".join(words) in _RANKS:
        return "".join(words), 0
    if words[:2] == ["direct", "radiation"] and "_" in text:  # as Open-Meteo means it
        return "bhi", len(words)
    bare = _words(_HEIGHT.sub(" ", re.sub(r"(?i)\b(cmp?\d+|chp\d)-\d\b", r"\1", text)))
    if bare[:1] == ["direct"] and re.fullmatch(r"nip|chp\d", bare[-1]):  # pyrheliometers
        return "directnormal", len(words)
    # A few qualifiers are names as well.
    for kept in ((), ("ghi", "dni", "dhi", "dif", "vent")):
        spelling = "".join(w for w in bare if w in kept or not _QUALIFIER.fullmatch(w))
        if _RANKS.get(spelling, ("",))[0] in MEASURES:
            return spelling, len(words)
    return "", 0


def _cuts(heading: str) -> list[tuple[str, str, bool]]:
    """Return each way to split a heading into name and unit, and whether a bracket or comma marks
    it.
    """
    return [
        (heading[: cut.start()], heading[cut.end() :].strip(" )]"), bool(set("([,") & set(cut[0])))
        for cut in reversed(list(re.finditer(r"[\s_,;(\[/]+", heading)))
    ]


@lru_cache(maxsize=4096)
def _read_heading(heading: str) -> tuple[str, str | None, int]:
    """Return the spelling, unit and qualifiers in `GHI (W/m2)`, `ghi, kWh/m2/day` or `ghi_wm2`."""
    if len(heading) > _LONGEST_HEADING:
        return "", None, 0
    whole, extra = _spelling(heading)
    if whole and not extra:
        return whole, None, 0
    cuts = [(*_spelling(name), unit, is_marked) for name, unit, is_marked in _cuts(heading)]
    if inside := re.fullmatch(r"(.+)[(\[]([^(\[]+)[)\]]([^(\[]+)", heading):  # Wind (m/s) at 10 m
        cuts.append((*_spelling(f"{inside[1]} {inside[3]}"), inside[2], False))
    cuts = [cut for cut in cuts if cut[0]]
    for spelling, qualifiers, unit, _ in cuts:
        if (target := MEASURES.get(_RANKS[spelling][0])) and is_unit(unit, target):
            return spelling, unit, qualifiers
    for spelling, qualifiers, unit, is_marked in cuts:
        is_irradiance = MEASURES.get(_RANKS[spelling][0]) == "W m-2"
        if is_marked and not whole and (not qualifiers or is_irradiance):
            return spelling, unit, qualifiers
    return whole, None, extra


def quantity_of(heading: str) -> str | None:
    """Return the quantity that a heading names, if any."""
    return _RANKS.get(_read_heading(heading)[0], (None,))[0]


def column_number(heading: str, headings: Row) -> int | None:
    """Return the number of the one column that has a heading which the user named, with or without
    its unit.
    """
    for same in (
        lambda cell: cell == heading,
        lambda cell: label(cell) == label(heading) != "",
        lambda cell: any(mark and label(a) == label(heading) for a, _, mark in _cuts(cell)),
    ):
        places = [n for n, c in enumerate(headings) if len(c) <= _LONGEST_HEADING and same(c)]
        if places:
            return places[0] if len(places) == 1 else None
    return None


def _named_column(name: str, number: int, heading: str) -> Column:
    """Return a column that `--columns` names, with the unit in its heading."""
    target = MEASURES.get(name)
    cuts = _cuts(heading) if target else []
    stated = [unit for _, unit, _ in cuts if is_unit(unit, str(target)) and len(unit) > 1]
    stated += [unit for _, unit, mark in cuts if mark and is_unit(unit, str(target))]
    spelling = _read_heading(heading)[0] if quantity_of(heading) == name else ""
    # An unknown unit is kept, to be refused, but a sensor's name or height is none.
    stated += [unit for _, unit, mark in cuts if mark and "/" in unit]
    return Column(number, heading, spelling, next(iter(stated), None))


def _is_in_doubt(name: str, column: Column) -> bool:
    """Return whether a heading's brackets hold something that is no unit, as in `GHI
    (clear sky)`.
    """
    return bool(column.unit and name in MEASURES and not is_unit(column.unit, MEASURES[name]))


def _preference(name: str, column: Column) -> tuple[bool, int, float, int]:
    """Return the key by which the best of several columns for one quantity sorts first."""
    usual = WIND_HEIGHT if name.startswith("wind") else 2.0
    off = abs(np.log((column.height or usual) / usual)) if column.qualifiers else 0.0
    rank = _RANKS[column.spelling][1] + 100 * (off > 0)
    return _is_in_doubt(name, column), rank, off, column.qualifiers


def find_columns(headings: Row, units: Row = (), named: Mapping[str, str] | None = None) -> Columns:
    """Return a table's columns by quantity.

    `units` is the row of units under the headings, if there is one. `named` gives the heading, or
    the number from 1, of each column that is not to be guessed.
    """
    chosen: Columns = {}
    for name, heading in (named or {}).items():
        place = column_number(heading, headings)
        if place is None and heading.isdecimal() and 0 < int(heading) <= len(headings):
            place = int(heading) - 1
        if place is not None:
            chosen[name] = _named_column(name, place, headings[place])
    taken = {column.number for column in chosen.values()}
    found: Columns = {}
    for number, heading in enumerate(headings):
        column = Column(number, heading, *_read_heading(heading))
        name = quantity_of(heading) or ""
        if not name or name in chosen or number in taken:
            continue
        if name not in found or _preference(name, column) < _preference(name, found[name]):
            found[name] = column
        elif column.qualifiers or name in CARRIED or _is_in_doubt(name, column):
            continue
        elif name in MEASURES and found[name].spelling == column.spelling:
            raise InputError(
                f"Two columns are headed {str(heading)!r}. Keep one, or choose by its number: "
                f"--columns {name}={found[name].number + 1}."
            )
    below = dict(enumerate(unit.strip("()[] ") for unit in units))
    return {
        name: column._replace(unit=column.unit or below.get(column.number) or None)
        for name, column in (found | chosen).items()
    }


def names_weather(row: Row) -> bool:
    """Return whether a row has the heading of a variable that a yield uses."""
    return any(name in MEASURES and name not in CARRIED for name in map(quantity_of, row))


def _names_horizontal(row: Row) -> bool:
    """Return whether a row names irradiance that is surely horizontal, unlike a bare
    `irradiance`.
    """
    found = {quantity_of(cell) for cell in row}
    spellings = " ".join(_read_heading(cell)[0] for cell in row if quantity_of(cell) == "ghi")
    if spellings:
        return bool(re.search(r"\bgh|hor|allsky|hhm|shortwave", spellings))
    return "dhi" in found and bool({"dni", "bhi"} & found)


def refuse_in_plane(sheet: Sheet) -> None:
    """Refuse a table that has plane-of-array irradiance and no horizontal one."""
    top = sheet.rows[:HEADER_ROWS]
    cells = [cell for row in top for cell in row if cell[:1].isalpha()]
    names = {label(name) for cell in cells for name in (cell, re.split(r" ?[(\[]", cell)[0])}
    if names & IN_PLANE and not any(map(_names_horizontal, top)):
        cure = "If a column is horizontal after all, name it with --columns ghi=HEADING."
        raise InputError(f"{in_plane_error()} {cure}")


def in_plane_error() -> InputError:
    """Return the error for weather that has only plane-of-array irradiance."""
    return InputError(
        "It holds irradiance on a tilted or tracking plane only, from which other mounts cannot "
        "be worked out. Get horizontal data: from PVGIS, a typical year or a series at slope 0."
    )


def without_fills(values: NDArray[np.float64], unit: str, name: str) -> NDArray[np.float64]:
    """Blank the codes for "missing": -99 and below, and runs of nines that cannot be values."""
    scale, offset = conversion(unit, VARIABLES[name].units, name)
    nines = np.isin(values, (99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999))
    impossible = values * scale + offset > VARIABLES[name].high
    if name in ("ghi", "dni", "dhi") and is_total(unit):
        impossible = values >= 9999 if scale >= 3600 else values < 0
    missing = (values <= -99) | (nines & impossible) | ((values == 0) & (name == "albedo"))
    return np.where(missing, np.nan, values) + 0.0  # the sum turns -0.0 into 0.0


def in_schema_units(
    values: NDArray[np.float64], unit: str, name: str, seconds: NDArray[np.float64] | float = 3600
) -> NDArray[np.float64]:
    """Convert values to the schema's unit.

    `seconds` is each row's length, for totals of irradiation.
    """
    scale, offset = conversion(unit, VARIABLES[name].units, name)
    values = without_fills(values, unit, name) * scale + offset
    if name in CARRIED and not is_total(unit):  # formats write 0 for "missing" too
        is_possible = (values >= VARIABLES[name].low) & (values <= VARIABLES[name].high)
        return np.where(is_possible, values, np.nan)
    if VARIABLES[name].units != "W m-2" or not is_total(unit):
        return values
    # Tables of months often write a bare kWh/m2 for the mean day.
    is_open = np.size(values) >= 12 and np.min(seconds) > 86400 and not period_of(unit)
    is_daily = is_open and np.fmax.reduce(values, initial=0) <= _BRIGHTEST_DAY
    return values / (86400 if is_daily else seconds)


_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")
_DATE_AND_TIME = re.compile(r"(?!1900|1899)\d+[-./]\w+[-./]\d+[T\s]+\d")


def _months(body: Sheet, column: Column) -> NDArray[np.float64]:
    """Return a column of month names or numbers as 1 to 12."""
    named = [month_number(text) for text in body.texts(column.number)]
    return np.array(named, float) if all(named) else body.numbers(column.number, "the month")


def _by_content(body: Sheet, columns: Columns) -> Columns:
    """Settle by their cells what columns headed `Time`, `Hora` or `Day` hold."""
    columns = dict(columns)
    first = {name: body.part(0, 1).texts(column.number)[0] for name, column in columns.items()}
    for name in ("stamp", "hour"):
        if "time" not in columns and _TIME_OF_DAY.match(first.get(name, "")):
            columns["time"] = columns.pop(name)
            columns.pop("minute", None)
    if "stamp" not in columns and _DATE_AND_TIME.match(first.get("time", "")):
        return {"stamp": columns["time"]}
    is_alone = not columns.keys() & {"stamp", "date", "month", "doy"}
    if is_alone and re.fullmatch(r"\d{1,3}", first.get("day", "")):
        columns["doy"] = columns.pop("day")
    return columns


def row_stamps(body: Sheet, columns: Columns) -> tuple[Stamps, bool]:
    """Return the rows' dates and times, and whether they name no year."""
    columns = _by_content(body, columns)
    texts = {name: body.texts(c.number) for name, c in columns.items() if name not in MEASURES}
    headings = " ".join(column.heading for column in columns.values())
    if "date" in texts and (time := texts.get("time") or texts.get("hour")):
        if "minute" in texts and "time" not in texts:
            time = [
                f"{hour}:{minute:0>2}" for hour, minute in zip(time, texts["minute"], strict=True)
            ]
        return parse_dates_and_times(texts["date"], time, body.lines, headings), False
    whole = texts.get("stamp") or texts.get("date")
    for name in ("month", "day"):  # such a column may hold whole dates
        if (
            name in texts
            and sum(map(str.isdigit, texts[name][0])) > 3
            and texts[name][0][-2:] != ".0"
        ):
            whole = whole or texts[name]
    if not whole and ("month" in texts or "doy" in texts):
        parts = {
            name: _months(body, column) if name == "month" else body.numbers(column.number, name)
            for name, column in columns.items()
            if name in DATE_PARTS and not (name == "doy" and "month" in texts)
        }
        # A leap year, so that 29 February is a date.
        blank = {"year": np.full(len(body.rows), NOMINAL_YEAR - ("doy" not in parts))}
        stamps = stamps_of_parts(blank | parts, body.lines)
        if "time" in texts:
            stamps = parse_dates_and_times(
                stamps.days.astype(str).tolist(), texts["time"], body.lines
            )
        return stamps, "year" not in parts
    whole = whole or texts.get("time")
    if not whole and all(column.number for column in columns.values()):
        whole = body.texts(0)  # an index that pandas wrote with no heading
    if not whole:
        raise InputError(
            "No column gives the time. Head one `time`, `date` or `month`, or give `year`, "
            "`month`, `day` and `hour`."
        )
    return parse_stamps(whole, body.lines, headings), False
