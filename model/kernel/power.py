"""From the light in the cells to AC power, in W per kWp.

`plant.electrics` reduces each choice of model to the coefficients used here.
"""

from typing import Any

from .compiler import to_fixed_tuple
from .irradiance import Flux
from .jit import ONE, TINY, ZERO, compiled, f32, horner, scalar, sqrt
from .sky import Light

HEAT_TERMS, DIM_TERMS = 9, 4


@scalar
def warming(poa: float, temp_air: float, wind: float, c: tuple[float, ...]) -> float:
    """The cells' temperature less 25 C. Every temperature model is a case of this fraction."""
    wind = min(wind, c[8])
    gain = c[0] + wind * (c[1] + wind * c[2]) + temp_air * c[3]
    return temp_air - f32(25) + poa * gain / (c[4] + wind * c[5] + temp_air * c[6] + poa * c[7])


@compiled
def bend_efficiency(light: Light, count: int, mount: Any, flux: Flux) -> float:
    """Scale the absorbed light by how far the module departs from the linear model.

    That is a polynomial in the fourth root of the light, which follows a logarithm closely, with
    coefficients that are themselves quadratic in temperature.
    """
    heat, gamma = to_fixed_tuple(mount.heat, HEAT_TERMS), mount.gamma
    level = to_fixed_tuple(mount.dim[0], DIM_TERMS)
    slope = to_fixed_tuple(mount.dim[1], DIM_TERMS)
    curve = to_fixed_tuple(mount.dim[2], DIM_TERMS)
    total = ZERO
    for i in range(count):
        over = warming(flux.shaded[i], light.temp_air[i], light.wind_speed[i], heat)
        root = sqrt(sqrt(flux.absorbed[i] * f32(1e-3)))
        efficiency = horner(level, root) + over * (horner(slope, root) + over * horner(curve, root))
        bent = flux.absorbed[i] * max(efficiency, ZERO) / max(ONE + gamma * over, TINY)
        total += light.weight[i] * bent
        flux.absorbed[i] = bent
    return total


@compiled
def convert(light: Light, count: int, mount: Any, flux: Flux) -> tuple[float, float, float]:
    """Fill DC and AC power.

    Returns the yearly sums after the temperature loss, after the inverter's loss, and after
    clipping.
    """
    heat, gamma, dc_kept = to_fixed_tuple(mount.heat, HEAT_TERMS), mount.gamma, mount.dc_kept
    idle, linear, square = mount.inverter[0], mount.inverter[1], mount.inverter[2]
    ac_rating, dc_rating = mount.ac_rating, mount.dc_rating
    warm = inverted = delivered = ZERO
    for i in range(count):
        over = warming(flux.shaded[i], light.temp_air[i], light.wind_speed[i], heat)
        module = flux.absorbed[i] * max(ONE + gamma * over, ZERO)
        dc = module * dc_kept
        # The curve is for loads up to the rating; past that, its efficiency is held.
        unclipped = max(idle + dc * (linear + square * min(dc, dc_rating)), ZERO)
        ac = min(unclipped, ac_rating)
        weight = light.weight[i]
        warm += weight * module
        inverted += weight * unclipped
        delivered += weight * ac
        flux.dc[i], flux.ac[i] = dc, ac
    return warm, inverted, delivered
