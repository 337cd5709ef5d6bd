"""Convert effective irradiance to DC and AC power, in W per kWp.

`plant.coefficients` reduces each choice of model to the coefficients that are used here.
"""

from typing import Any

from .compiler import to_fixed_tuple
from .irradiance import HourlyOutput
from .jit import ONE, TINY, ZERO, compiled, f32, horner, scalar, sqrt
from .sky import PackedWeather

THERMAL_TERMS, LOW_IRRADIANCE_TERMS = 9, 4


@scalar
def cell_temperature_above_stc(
    poa: float, temp_air: float, wind: float, c: tuple[float, ...]
) -> float:
    """Return the cell temperature less 25 C. Every temperature model is a case of this formula.

    Parameters
    ----------
    poa : float
        The incident irradiance, in W m-2.
    temp_air : float
        The air temperature, in C.
    wind : float
        The wind speed at 10 m, in m/s.
    c : tuple[float, ...]
        The coefficients from `plant.coefficients.thermal_coefficients`, which cites the models.

    Returns
    -------
    float
        The difference from the temperature of standard test conditions, in K.
    """
    wind = min(wind, c[8])
    gain = c[0] + wind * (c[1] + wind * c[2]) + temp_air * c[3]
    return temp_air - f32(25) + poa * gain / (c[4] + wind * c[5] + temp_air * c[6] + poa * c[7])


@compiled
def correct_low_irradiance(
    weather: PackedWeather, count: int, mount: Any, output: HourlyOutput
) -> float:
    """Scale the effective irradiance by the module's departure from the linear DC model.

    The relative efficiency is a polynomial in the fourth root of the irradiance, which follows a
    logarithm closely. Its coefficients are quadratic in the cell temperature. The yearly total is
    returned, in kWh m-2.
    """
    thermal, gamma = to_fixed_tuple(mount.thermal, THERMAL_TERMS), mount.gamma
    level = to_fixed_tuple(mount.low_irradiance[0], LOW_IRRADIANCE_TERMS)
    slope = to_fixed_tuple(mount.low_irradiance[1], LOW_IRRADIANCE_TERMS)
    curve = to_fixed_tuple(mount.low_irradiance[2], LOW_IRRADIANCE_TERMS)
    total = ZERO
    for i in range(count):
        above_stc = cell_temperature_above_stc(
            output.shaded[i], weather.temp_air[i], weather.wind_speed[i], thermal
        )
        root = sqrt(sqrt(output.effective[i] * f32(1e-3)))
        efficiency = horner(level, root) + above_stc * (
            horner(slope, root) + above_stc * horner(curve, root)
        )
        corrected = output.effective[i] * max(efficiency, ZERO) / max(ONE + gamma * above_stc, TINY)
        total += weather.weight[i] * corrected
        output.effective[i] = corrected
    return total


@compiled
def compute_power(
    weather: PackedWeather, count: int, mount: Any, output: HourlyOutput
) -> tuple[float, float, float]:
    """Compute DC power by the PVWatts model, and AC power by a quadratic inverter curve.

    Parameters
    ----------
    weather : PackedWeather
        The air temperature, wind speed and weight of each packed hour.
    count : int
        The number of packed hours.
    mount
        The mount's record, with its thermal, DC and inverter coefficients.
    output : HourlyOutput
        Its `shaded` and `effective` are read, and its `dc` and `ac` filled, in W per kWp.

    Returns
    -------
    tuple[float, float, float]
        The yearly energy after the temperature loss, after the inverter's loss and after clipping,
        in kWh per kWp.

    References
    ----------
    .. [1] A. P. Dobos, "PVWatts Version 5 Manual", NREL/TP-6A20-62641, 2014.
    """
    thermal = to_fixed_tuple(mount.thermal, THERMAL_TERMS)
    gamma = mount.gamma
    dc_derate = mount.dc_derate
    idle, linear, square = mount.inverter[0], mount.inverter[1], mount.inverter[2]
    ac_rating, dc_rating = mount.ac_rating, mount.dc_rating
    after_temperature = after_inverter = delivered = ZERO
    for i in range(count):
        above_stc = cell_temperature_above_stc(
            output.shaded[i], weather.temp_air[i], weather.wind_speed[i], thermal
        )
        module = output.effective[i] * max(ONE + gamma * above_stc, ZERO)
        dc = module * dc_derate
        # The curve is for loads up to the rating; past that, its efficiency is held.
        unclipped = max(idle + dc * (linear + square * min(dc, dc_rating)), ZERO)
        ac = min(unclipped, ac_rating)
        weight = weather.weight[i]
        after_temperature += weight * module
        after_inverter += weight * unclipped
        delivered += weight * ac
        output.dc[i], output.ac[i] = dc, ac
    return after_temperature, after_inverter, delivered
