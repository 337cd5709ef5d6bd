"""Model the loss to snow on the modules, after Marion et al. 2013 as SAM applies it.

An event is the chance that fresh snow covers the modules, or if negative, that theirs is gone.
Snow slides off when air and sun are warm enough. At night a tracker stays as it last stood.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .irradiance import HourlyOutput
from .jit import HALF, ONE, TINY, ZERO, Floats, Ints, clip, compiled, f32, scalar

_SLIDE_PER_HOUR = f32(0.197)
_KELVIN_PER_WATT = f32(1 / 80)
_MIN_CHANCE = f32(1e-3)
_MAX_LAYERS = 16
_WHOLE_STEP = f32(1e6)  # more thaw than any night has
_EXPONENT, _FROST = np.int32(0x7F800000), np.float32(-99).view(np.int32)
_PARTS = f32(2**20)  # of an interval: whole numbers add up quickly and exactly
_SKIMMED = 128  # intervals that are passed over at once if they hold no event
_NEXT = np.uint64(1)  # an index that stays unsigned needs no check

# An estimate has no exact hours, so its thresholds are ramps this wide, about the same middles.
# Sharp ones would speckle a map.
_BLUR_KELVIN, _BLUR_COVER = f32(4), f32(0.2)


class SnowState(NamedTuple):
    """Hold one cell's snow in its packed hours.

    All but `sun_thaw` and `slide` serve every mount.
    """

    temp_air: Floats  # the temperature that lets snow slide
    thaw: Floats  # how many intervals were warm enough since the packed hour before
    sun_thaw: Floats  # the part of the interval in which snow slides only because of the sun
    slide: Floats  # the fraction of the slant height slid since the packed hour before
    # For each event:
    events: Floats
    thaw_before: Floats  # the part of its place's `thaw` that had passed
    chances: Floats  # that its snow still lies
    marks: Floats  # how far all snow must have slid for its own to be gone
    places: Ints  # the first packed hour that it reaches; after the last event, their number
    hours: Ints  # when it is, among all the hours
    air_thaw: Ints  # for each of all the hours: its own thaw, in `_PARTS`
    thawed: NDArray[np.int64]  # for each of all the hours: the thaw before it, in `_PARTS`


@scalar
def _thawing(warmth: float, is_estimate: bool) -> float:
    """Return the fraction of an interval in which snow slides at this temperature, in C."""
    ramp = clip(HALF + warmth * (ONE / _BLUR_KELVIN), ZERO, ONE)
    return ramp if is_estimate else ONE if warmth > ZERO else ZERO


@compiled
def list_snow(events: Floats, temp_air: Floats, is_estimate: bool, snow: SnowState) -> int:
    """List a cell's snow events and accumulate its thaw over all hours; return the events' number.

    An event that clears modules which cannot be covered is left out.
    """
    found, may_lie, flags = 0, False, events.view(np.int32)
    for first in range(0, len(events), _SKIMMED):
        some, any_event = flags[first : first + _SKIMMED], np.int32(0)
        for i in range(len(some)):
            any_event = np.int32(any_event | some[i])
        for i in range(len(some) if any_event else 0):
            snow.hours[np.uint64(found)] = first + i
            found += some[i] != 0
    kept = 0
    for hour in snow.hours[:found]:
        if may_lie or events[hour] > ZERO:
            snow.events[kept], snow.hours[kept] = events[hour], hour
            kept, may_lie = kept + 1, events[hour] > -ONE
    if kept:
        bits, shares = temp_air.view(np.int32), snow.air_thaw
        for i in range(len(bits)):  # a month that is left out may hold NaN
            known = np.int32(bits[i] if bits[i] & _EXPONENT != _EXPONENT else _FROST)
            shares[i] = np.int32(_thawing(f32(known.view(np.float32)), is_estimate) * _PARTS)
        total, running = 0, snow.thawed[1:]
        for i in range(len(bits)):
            total += shares[i]
            running[i] = total
    return kept


@compiled
def pack_snow(
    temp_air: Floats, events: int, packed_hours: Ints, count: int, snow: SnowState
) -> int:
    """Map the thaw and the events onto the packed hours, and return how many events reach one."""
    thawed, since = snow.thawed, 0
    for i in range(count):
        lit = np.uint64(packed_hours[i])
        snow.temp_air[i], snow.thaw[i] = temp_air[lit], f32(thawed[lit] - since) * (ONE / _PARTS)
        since = thawed[lit + _NEXT]
    place = 0
    for event in range(events):
        hour = snow.hours[event]
        while place < count and packed_hours[place] < hour:
            place += 1
        snow.places[event] = place
        if place == count:
            return event
        passed = thawed[hour + 1] - thawed[packed_hours[place - 1] + 1 if place else 0]
        snow.thaw_before[event] = passed / _PARTS if hour < packed_hours[place] else _WHOLE_STEP
    snow.places[events] = count
    return events


@compiled
def slide_snow(
    snow: SnowState, is_estimate: bool, step: float, stride: int, count: int, sin_tilt: Floats,
    output: HourlyOutput,
) -> None:  # fmt: skip
    """Fill `snow.slide` with the fraction of the slant height that snow slides in each packed hour.

    Intervals are `step` hours. Where only one in `stride` is packed, its sun stands for that of
    its neighbours on both sides.
    """
    by_sun, slide, rate = snow.sun_thaw, snow.slide, _SLIDE_PER_HOUR * step
    behind, ahead = f32((stride + 1) // 2), f32(stride // 2)
    for i in range(count):
        by_air = _thawing(snow.temp_air[i], is_estimate)
        warmth = snow.temp_air[i] + output.shaded[i] * _KELVIN_PER_WATT
        by_sun[i] = _thawing(warmth, is_estimate) - by_air
        slide[i] = rate * sin_tilt[i] * (by_air + behind * by_sun[i])
    later, thaw = slide[1:], snow.thaw[1:]
    for i in range(count - 1):
        later[i] += rate * sin_tilt[i] * (thaw[i] + ahead * by_sun[i])
    slide[0] += rate * sin_tilt[0] * snow.thaw[0]


@compiled
def lose_to_snow(
    snow: SnowState, is_estimate: bool, step: float, count: int, sin_tilt: Floats, weight: Floats,
    blocks: float, output: HourlyOutput,
) -> float:  # fmt: skip
    """Follow each snowfall as it slides off, and reduce the effective irradiance under it.

    Parameters
    ----------
    snow : SnowState
        The cell's events, and the sliding that `slide_snow` has computed.
    is_estimate : bool
        Whether the events are estimated from the climate, which softens the thresholds.
    step : float
        The length of an interval, in hours.
    count : int
        The number of packed hours.
    sin_tilt, weight : Floats
        The sine of the surface tilt and the weight of each packed hour.
    blocks : float
        The number of series-wired blocks up the slope. Any snow on one darkens all of it. With 0,
        the loss is the covered fraction.
    output : HourlyOutput
        Its `effective` is reduced in place.

    Returns
    -------
    float
        The yearly effective irradiation that is lost, in kWh m-2.

    References
    ----------
    .. [1] B. Marion, R. Schaefer, H. Caine and G. Sanchez, "Measured and modeled photovoltaic
       system energy losses from snow for Colorado and Wisconsin locations", Solar Energy 97,
       112-121, 2013.
    .. [2] P. Gilman et al., "SAM Photovoltaic Model Technical Reference Update",
       NREL/TP-6A20-67399, 2018.
    """
    slide, chances, marks = snow.slide, snow.chances, snow.marks
    blur = min(_BLUR_COVER, ONE / max(blocks, ONE)) if is_estimate else ZERO
    steps, edge = max(blocks, ONE), HALF * blur if blocks > ZERO else ZERO
    steepness = ONE / max(blur * blocks, TINY) if blocks > ZERO else ONE
    lost, dark, slid = ZERO, ZERO, ZERO
    event = oldest = stop = np.uint64(0)
    i, end = np.uint64(snow.places[0]), np.uint64(count)
    coming = i
    while i < end:
        if slide[i] > ZERO or i == coming:
            slid += slide[i]
            while i == coming:
                chance = snow.events[event]
                for layer in range(oldest, stop):
                    chances[layer] *= ONE - abs(chance)
                if chance > ZERO:
                    tilt = sin_tilt[max(i, _NEXT) - _NEXT]
                    spared = _SLIDE_PER_HOUR * step * tilt * snow.thaw_before[event]
                    mark = slid + ONE + edge - max(slide[i] - spared, ZERO)
                    is_apart = stop == oldest or marks[stop - _NEXT] < mark
                    if is_apart and np.int64(stop - oldest) < _MAX_LAYERS:
                        chances[stop], stop = ZERO, stop + _NEXT
                    chances[stop - _NEXT] += chance
                    marks[stop - _NEXT] = mark
                event += _NEXT
                coming = np.uint64(snow.places[event])
            while oldest < stop and (marks[oldest] <= slid or chances[oldest] <= _MIN_CHANCE):
                oldest += _NEXT
            if oldest == stop:
                i, slid = coming, ZERO
                continue
            dark = ZERO
            for layer in range(oldest, stop):
                reach = (marks[layer] - slid) * steps
                whole = np.floor(reach)
                dark += chances[layer] * min(whole + min((reach - whole) * steepness, ONE), steps)
            dark = min(dark * (ONE / steps), ONE)
        lost += weight[i] * output.effective[i] * dark
        output.effective[i] *= ONE - dark
        i += _NEXT
    return lost
