"""Read a table with a row for each hour, day or month, from a provider or made by a user."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ...model.errors import InputError, log
from ...model.geography.region import wrap
from ...model.weather.checks.plausibility import measure_daylight
from ...model.weather.clock import DAY, HOUR, Clock, Times
from ...model.weather.conform import conform, infer_intervals, usual_step
from ...model.weather.schema import (
    CARRIED,
    IRRADIANCE,
    VARIABLES,
    WIND_HEIGHT,
    intervals,
    with_notice,
)
from ...model.weather.units import conversion, is_total, period_of
from ..hints import Hints, note_unused_timezone, zone_offsets
from ..tables import headers
from ..tables.columns import (
    IMPLIED_UNITS,
    MEASURES,
    Columns,
    in_schema_units,
    refuse_in_plane,
    row_stamps,
)
from ..tables.dates import Stamps
from ..tables.headers import Metadata
from ..tables.sheet import Sheet
from . import rows
from .rows import Array, Station

# The annual clearness index, from the dullest to the clearest.
_CLEARNESS = (0.28, 0.85)

_POSITIONS = {rows.START: "start", rows.MIDDLE: "middle", rows.END: "end"}
_NO_DATA = -9  # and below: codes, which must not be added to anything


def is_running_sum(moments: Times, values: Array) -> bool:
    """Return whether the values climb in many steps and come down only all at once, if ever."""
    known = np.flatnonzero(values >= 0)
    known = known[np.argsort(moments[known], kind="stable")]
    if len(known) < 24 or np.ptp(moments[known]) < 23 * HOUR:
        return False
    values = values[known]
    steps = np.diff(values)
    resets = values[1:] < 0.5 * values[:-1]
    climbs, sinks = steps > 0, (steps < 0) & ~resets
    is_steady = -steps[sinks].sum() < 0.02 * steps[climbs].sum()
    return bool(is_steady and climbs.sum() > 4 * max(resets.sum(), 1))


def _increments(sums: Array, sun: NDArray[np.floating], per_day: int) -> Array:
    """Return what each interval added to a running sum.

    A gap within a day is shared out by `sun`.
    """
    falls = np.flatnonzero(sums[1:] < 0.5 * sums[:-1]) + 1
    reset = int(np.bincount(falls % per_day).argmax()) if len(falls) else None
    # Summer time moves the reset by an hour.
    slack = 0 if (falls % per_day == reset).sum() >= 0.9 * len(falls) else per_day // 24

    def since_reset(row: int) -> int:
        return len(sums) if reset is None else (row - reset) % per_day

    added = np.full(len(sums), np.nan)
    last = -1
    for row in np.flatnonzero(~np.isnan(sums)).tolist():
        fell = last < 0 or sums[row] < 0.98 * sums[last]
        first, total = last + 1, sums[row] - sums[last]
        if since_reset(row) < row - last and (fell or row - last > 3 * slack):
            first, total = row - since_reset(row), sums[row]
        elif fell and row - last == 1 and (since_reset(row) + slack) % per_day <= 2 * slack:
            total = sums[row] if last >= 0 else np.nan
        elif fell:
            # A zero in the middle of a day is a lost reading, and another fall a restart.
            last = row if sums[row] or last < 0 else last
            continue
        if row - first < per_day:
            shares = sun[first : row + 1] + 1e-6
            added[first : row + 1] = max(total, 0.0) * shares / shares.sum()
        last = row
    return np.where(np.isnan(added) & (sun == 0), 0.0, added)


def from_running_sums(weather: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Turn one place's running sums, the variables `names`, into each interval's own values."""
    weather = conform(weather, partial=True)
    starts, ends = intervals(weather)
    step = ends[0] - starts[0]
    sun = Clock(starts, step).sun(weather["lat"].item(), weather["lon"].item())[2]
    for name in names:
        added = _increments(weather[name].values.ravel().astype(float), sun, int(DAY / step))
        weather[name] = weather[name].copy(data=added.astype("f4").reshape(-1, 1, 1))
    text = f"The table's {' and '.join(names)} is a running sum, and is read by its differences."
    return with_notice(weather, text)


def refuse_single_readings(moments: Times, ghi: Array, lat: float, lon: float) -> None:
    """Refuse one GHI a day, in W/m2, if it fits the sun at its UTC time and not the day's mean."""
    moments, first = np.unique(moments[ghi >= 0], return_index=True)
    moments, ghi = moments[:366], ghi[ghi >= 0][first[:366]]
    if not len(ghi) or not (abs(lat) <= 90 and abs(lon) <= 360):
        return
    starts = moments.astype("M8[s]")[:, None] + np.arange(24) * HOUR - np.timedelta64(30, "m")
    sun = Clock(starts.ravel(), HOUR).sun(lat, lon)[2].reshape(-1, 24)
    at_the_time, of_the_day = sun[:, 0].sum(), sun.mean(axis=1).sum()
    low, high = _CLEARNESS
    if low * at_the_time < ghi.sum() < high * at_the_time:
        advice = "Get hourly values or daily sums."
        if ghi.sum() < high * of_the_day:
            advice += " If these are means of whole days, leave the time out of the dates."
        raise InputError(
            "It has one reading of irradiance a day, at one time of day, which does not give the "
            f"day's irradiation. {advice}"
        )


@dataclass(frozen=True)
class _Table:
    """Read the columns of one weather table, by its own metadata and the user's hints."""

    body: Sheet
    columns: Columns
    metadata: Metadata
    hints: Hints

    def unit(self, name: str) -> str | None:
        """Return a column's unit as the user, the heading, the notes or the format gives it, in
        that order.
        """
        if name not in self.columns:
            return None
        column, given = self.columns[name], self.hints.units
        return (
            given.get(name)
            or (given.get("dni") if name == "bhi" else None)
            or column.unit
            or self.metadata.unit_in_notes(column.heading, name)
            or self.metadata.units.get(name)
            or IMPLIED_UNITS.get(column.spelling)
        )

    def irradiance_unit(self, usual: str) -> str:
        """Return the first unit that is stated for any irradiance, or else the `usual` one."""
        return next(filter(None, (self.unit(n) for n in IRRADIANCE if n in self.columns)), usual)

    def numbers(self, name: str) -> Array:
        """Return a quantity's column as it stands, with NaN for blanks."""
        return self.body.numbers(self.columns[name].number, self.columns[name].heading)

    def values(self, irradiance_unit: str, seconds: Array | float) -> dict[str, Array]:
        """Return the weather in the schema's units.

        `irradiance_unit` is for columns that state none.
        """
        values = {}
        for name in (name for name in self.columns if name in MEASURES):
            try:
                numbers, kind = self.numbers(name), "dni" if name == "bhi" else name
                unit = self.unit(name) or (
                    irradiance_unit if kind in IRRADIANCE else _evident_unit(name, numbers)
                )
                values[name] = in_schema_units(numbers, unit, kind, seconds)
            except InputError as error:
                is_spare = name in CARRIED or self.columns[name].spelling == "totcld"  # TMY3's
                if not is_spare or name in self.hints.columns | self.hints.units:
                    raise
                log.info(f"The column {self.columns[name].heading!r} is left out. {error}")
        return _without_horizontal_beam(rows.with_data(values))

    def places(self) -> Array:
        """Return each row's latitude and longitude, shaped (2, row)."""
        if "lat" in self.columns and "lon" in self.columns:
            return np.array([self.numbers("lat"), self.numbers("lon")])
        given = None if self.metadata.is_binding else self.hints.at
        place = given or self.metadata.place or self.hints.place()
        return np.array(place, float)[:, None].repeat(len(self.body.rows), axis=1)

    @property
    def wind_height(self) -> float:
        """Return the height of the wind speed, in m."""
        wind = self.columns.get("wind_speed")
        return wind.wind_height if wind else WIND_HEIGHT

    @property
    def own_timezone(self) -> str | None:
        """Return the time zone that the format or the heading of the times fixes."""
        times = [self.columns[n] for n in ("stamp", "time", "date", "hour") if n in self.columns]
        headed = next(
            filter(
                None, (headers.zone_in(c.heading) or headers.zone_in(c.unit or "") for c in times)
            ),
            None,
        )
        return (self.metadata.timezone if self.metadata.is_binding else None) or headed

    @property
    def timezone(self) -> str | None:
        """Return the table's own time zone, or else the user's, or else that of its notes."""
        return self.own_timezone or self.hints.timezone or self.metadata.timezone


def read_table(
    sheet: Sheet, hints: Hints, name: str, metadata: Metadata | None = None
) -> xr.Dataset | None:
    """Read a weather table, or return `None` if no row names any weather.

    With a provider's `metadata`, the first row is the headings.
    """
    named = {**(metadata.columns if metadata else {}), **hints.columns}
    if not named.keys() & {"ghi", "dhi"}:
        refuse_in_plane(sheet)
    sheet = sheet if metadata else headers.with_numbered_columns(sheet, named)
    header = 0 if metadata else headers.find_header(sheet, named)
    if header is None:
        return None
    body = sheet.body(header)
    headings, columns = headers.columns_under(sheet, header, body, named)
    if not hints.is_one_of_several:
        headers.refuse_lacking(headings, columns, named)
    body.refuse_extra_cells(len(headings))
    metadata = metadata or _with_sams_rules(headers.metadata_above(sheet, header), columns)
    try:
        stamps, typical = row_stamps(body, columns)
    except InputError as error:
        if columns.keys() & {"stamp", "date", "month", "doy", "time"}:
            raise
        raise InputError(f"{error} {headers.advice_on_time(headings)}") from None
    if metadata.is_typical and rows.repeats_a_date(stamps):  # real years in a typical year's layout
        metadata = replace(metadata, is_typical=False, licence="unknown", source="")
    metadata = replace(
        metadata, source=metadata.source or name, is_typical=typical or metadata.is_typical
    )
    table = _Table(body, columns, metadata, hints)
    is_daily = usual_step(np.unique(stamps.days + stamps.times)) >= 23 * HOUR
    weather = _days_or_months(table, stamps) if is_daily else _hours(table, stamps)
    if hints.at and metadata.place and not metadata.is_binding:
        lat, lon = metadata.place
        if not np.allclose(hints.at, metadata.place, atol=0.1):
            return with_notice(weather, f"--at overrules the header's place, {lat:g},{lon:g}.")
    return weather


def _with_sams_rules(metadata: Metadata, columns: Columns) -> Metadata:
    """Apply SAM's convention: rows with minutes are instants, and others are hours that start
    there.
    """
    if not (metadata.is_binding and metadata.timezone and "hour" in columns):
        return metadata
    position = rows.MIDDLE if "minute" in columns else rows.START
    return replace(metadata, position=position, units={"snow_depth": "cm", **metadata.units})


def _evident_unit(name: str, numbers: Array) -> str:
    """Return the unit that a column's values show, and raise an InputError if they leave it open.

    A bare snow depth could be in m or cm, and a cloud cover in tenths or eighths.
    """
    most = np.fmax.reduce(numbers, initial=0)
    if name in ("pressure", "relative_humidity"):
        usual = np.median(known) if len(known := numbers[numbers > 0]) else 0
        if name == "pressure":
            return "Pa" if usual > 10_000 else "hPa" if usual > 200 else "kPa"
        return "%" if usual > 1.1 else "1"
    if most <= 1 or name not in ("snow_depth", "cloud_cover", "opaque_cloud"):
        return VARIABLES[name].units
    if name != "snow_depth" and most > 10:
        return "%"
    example = "cm" if name == "snow_depth" else "tenths"
    raise InputError(f"Its {name} has no unit. Add one, such as --units {name}={example}.")


def _without_horizontal_beam(values: dict[str, Array]) -> dict[str, Array]:
    """Replace the direct horizontal irradiance, which the schema lacks, by the GHI or DHI that it
    gives.
    """
    beam = values.pop("bhi", None)
    if beam is not None and ("ghi" in values) != ("dhi" in values):
        name, other = ("dhi", values["ghi"]) if "ghi" in values else ("ghi", values["dhi"])
        whole = np.maximum(other - beam, 0) if name == "dhi" else other + beam
        least = np.minimum(other, beam)
        values[name] = np.where(least <= _NO_DATA, least, whole)
    return values


def _refuse_single_readings(table: _Table, stamps: Stamps) -> None:
    """Refuse a daily table whose GHI is that of one time of day."""
    if "ghi" not in table.columns or not (stamps.times % DAY).any():
        return
    unit, (lat, lon) = table.irradiance_unit("W/m2"), table.places()
    if is_total(unit) or period_of(unit) or np.ptp(lat) or np.ptp(lon):
        return
    zones = stamps.zones
    if zones is None and table.timezone not in (None, headers.SOLAR_TIME):
        zones = zone_offsets(stamps, str(table.timezone))
    solar = (240 * np.nan_to_num(wrap(lon))).astype(int).astype("m8[s]")
    moments = stamps.days + stamps.times - (solar if zones is None else zones)
    ghi = table.numbers("ghi") * conversion(unit, "W m-2", "ghi")[0]
    refuse_single_readings(moments, ghi, lat[0], lon[0])


def _days_or_months(table: _Table, stamps: Stamps) -> xr.Dataset:
    """Return a table of days or months as weather."""
    _refuse_single_readings(table, stamps)
    days, metadata = stamps.days, table.metadata
    if metadata.position == rows.END and "stamp" in table.columns and not stamps.times.any():
        days = days - 1  # a logger closes the day at the next one's 00:00
    if typical := metadata.is_typical or rows.is_composite(stamps):
        days, exists = rows.in_nominal_year(days)
        table, days = replace(table, body=table.body.keep(exists)), days[exists]
    distinct, row_of = np.unique(days.astype("M8[s]"), return_inverse=True)
    starts, ends = (edges[row_of] for edges in infer_intervals(distinct))
    values = table.values("kWh/m2/day", (ends - starts).astype(float))
    lat, lon = table.places()
    weather = rows.rows_as_weather(
        lat,
        lon,
        starts,
        ends,
        values,
        source=metadata.source,
        licence=metadata.licence,
        typical=typical,
        wind_height=table.wind_height,
    )
    weather = weather.assign_attrs(irradiance_unit=table.irradiance_unit("kWh/m2/day"))
    return note_unused_timezone(weather, table.hints)


def _running_sums(
    table: _Table, stamps: Stamps, values: dict[str, Array], step: float
) -> list[str]:
    """Return the variables that a logger adds up through the day, and blank their missing-data
    codes.
    """
    moments = stamps.days + stamps.times
    names = [n for n in IRRADIANCE if n in values and is_running_sum(moments, values[n])]
    for name in names:
        unit = table.unit(name if name in table.columns else "bhi") or "W/m2"
        if not is_total(unit) and conversion(unit, "W m-2", name)[0] * step != 3600:
            raise InputError(
                f"Its {name} is a running sum, so it cannot be in {unit}. Give the sum's unit, "
                f"such as --units {name}=Wh/m2."
            )
        values[name][values[name] <= _NO_DATA] = np.nan
    return names


def _hours(table: _Table, stamps: Stamps) -> xr.Dataset:
    """Return one place's table of hours or minutes as weather, in UTC."""
    metadata, hints = table.metadata, table.hints
    seconds = float(usual_step(np.unique(stamps.days + stamps.times)).astype(float))
    if seconds > 3600:
        raise InputError(
            f"Its rows are {seconds / 3600:g} hours long or apart, too few to follow the sun. Get "
            "values for each hour or less, or true means of days or months."
        )
    places = np.unique(table.places(), axis=1)
    if places.shape[1] > 1:
        raise InputError(
            f"It holds hours for {places.shape[1]:,} places. Keep one place to a table, or save a "
            "grid as netCDF."
        )
    values = table.values("W/m2", seconds)
    sums = _running_sums(table, stamps, values, seconds)
    about = table.wind_height, metadata.licence, metadata.elevation
    station = Station(metadata.source, places[0, 0], places[1, 0], 0, *about)
    has_own_clock = stamps.zones is not None or table.own_timezone
    if stamps.zones is None and table.timezone == headers.SOLAR_TIME:
        raise InputError("Its times are in true solar time. Download it in universal time.")
    if stamps.zones is None and table.timezone is not None:
        stamps = stamps._replace(zones=zone_offsets(stamps, table.timezone))

    def read_as(position: float) -> xr.Dataset:
        weather = rows.station_weather(station, stamps, position, values, metadata.is_typical)
        return from_running_sums(weather, sums) if sums else weather

    # Hours that run from 1 to 24 can only be ends.
    known = (
        rows.END
        if sums or (metadata.position is None and (stamps.times == DAY).any())
        else metadata.position
    )
    weather = read_as(rows.START if known is None else known)
    if stamps.zones is None:
        raise _no_timezone(weather)
    # The sun cannot tell minutes apart, and a few days' clouds would set each file differently.
    is_brief = hints.is_one_of_several and np.ptp(stamps.days) < 20 * DAY
    if known is None and hints.time_shift is None and seconds > 300 and not is_brief:
        minutes = seconds / 60
        position = -rows.best_fit_to_sun(weather, [-p * minutes for p in _POSITIONS]) / minutes
        if position != rows.START:
            weather = with_notice(
                read_as(position),
                f"The table's time stamps fit the sun best as the {_POSITIONS[position]} of each "
                "interval, and are read so.",
            )
    if has_own_clock:
        weather = note_unused_timezone(weather, hints)
    return weather.assign_attrs(irradiance_unit=table.unit("ghi") or "W/m2")


def _no_timezone(as_utc: xr.Dataset) -> InputError:
    """Return the error for times with no zone, with the offset that their daylight suggests."""
    late = measure_daylight(conform(as_utc)).late if "ghi" in as_utc else np.nan
    hint = "" if np.isnan(late) else f" Its daylight suggests about {round(late / 30) / 2 + 0:g}."
    return InputError(
        "Its times name no time zone. Add --timezone with the hours ahead of UTC, or a name such "
        f"as Asia/Almaty.{hint}"
    )
