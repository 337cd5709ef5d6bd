"""Reflection and absorption in the module's glass, reduced to polynomials for the kernel.

The model is pvlib's `iam.physical` (De Soto et al. 2006) for 2 mm of glass, plain or with an
anti-reflective coat, integrated over the sky and the ground as in Marion 2017, Solar Energy 147.

Each choice of temperature, module and inverter model, reduced to the kernel's coefficients.
"""

import warnings
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel.compiler import remembered
from ..kernel.irradiance import BEAM_TERMS, DIFFUSE_TERMS
from ..kernel.power import DIM_TERMS
from .equipment import Inverter, Module

_COAT_INDEX = 1.29


class Glass(NamedTuple):
    """Transmission relative to normal incidence, highest power first."""

    beam: NDArray[np.float64]  # in cos(incidence), and to be multiplied by it
    sky: NDArray[np.float64]  # in cos(tilt)
    ground: NDArray[np.float64]


def glass_of(kind: str) -> Glass:
    """`coated`, `plain`, or `none` for no loss."""
    if kind == "none":
        return Glass(np.zeros(BEAM_TERMS), *np.eye(DIFFUSE_TERMS)[[-1, -1]])
    beam, sky, ground = np.split(_fitted(kind), [BEAM_TERMS, BEAM_TERMS + DIFFUSE_TERMS])
    return Glass(beam, sky, ground)


@remembered
def _fitted(kind: str) -> NDArray[np.float64]:
    from pvlib import iam

    transmission = partial(iam.physical, n_ar=_COAT_INDEX if kind == "coated" else None)
    cosine = np.linspace(0.01, 1, 100)
    beam = transmission(np.degrees(np.arccos(cosine))) / cosine

    tilt = np.linspace(10, 90, 9)
    cos_tilt = np.cos(np.radians(tilt))
    sky = iam.marion_integrate(transmission, tilt, "sky", num=60)
    ground = iam.marion_integrate(transmission, tilt, "ground", num=60)
    # Each fit is weighted by the light that it will be applied to.
    fits = (
        np.polyfit(cosine, beam, BEAM_TERMS - 1, w=cosine**1.5),
        np.polyfit(cos_tilt, sky, DIFFUSE_TERMS - 1),
        np.polyfit(cos_tilt, ground, DIFFUSE_TERMS - 1, w=1 - cos_tilt),
    )
    return np.concatenate(fits)


Array = NDArray[np.float64]

_ANY_WIND = 1000.0

# For the energy balance. Its source gives no values, so these are textbook ones.
_ABSORPTANCE, _EMISSIVITY, _COOLED_FACES = 0.9, 0.85, 2
_STEFAN_BOLTZMANN = 5.670e-8


def heat_coefficients(model: str, module: Module, gamma: float, u0: float, u1: float) -> Array:
    """The cells are G (a0 + a1 v + a2 v2 + a3 T) / (b0 + b1 v + b2 T + b3 G) warmer than the air,
    with the wind v held under the last coefficient.

    `gamma` is per K.
    """
    rise, efficiency = (module.noct - 20) / 800, module.efficiency
    # Radiation, as a line in the air's temperature through its value at 10 C.
    radiation = 4 * _EMISSIVITY * _STEFAN_BOLTZMANN * 283.15**3
    per_kelvin = 3 * radiation / 283.15
    sam_rise = 9.5 * rise * (1 - efficiency / 0.9)
    absorbed, fall = _ABSORPTANCE - efficiency * (1 - 25 * gamma), efficiency * gamma
    cooling = _COOLED_FACES * np.array([5.7 + radiation - 10 * per_kelvin, 3.8, per_kelvin])
    models = {
        # Faiman 2008, Prog. Photovolt. 16, 307-315.
        "faiman": (1, 0, 0, 0, u0, u1, 0, 0, _ANY_WIND),
        "noct": (rise, 0, 0, 0, 1, 0, 0, 0, _ANY_WIND),
        # As PVWatts v8 has it, with wind at the modules 0.51 of that at 10 m.
        "noct-sam": (sam_rise, 0, 0, 0, 5.7, 3.8 * 0.51, 0, 0, _ANY_WIND),
        # Akhmetshin et al. 2021, equations 11 and 12.
        "energy-balance": (absorbed, 0, 0, -fall, *cooling, fall, _ANY_WIND),
        # Obukhov & Plotnikov 2018. Past its minimum at 5.8 m/s, more wind would warm the cells.
        "wind-polynomial": (0.0283, -0.0058, 0.0005, 0, 1, 0, 0, 0, 5.8),
    }
    return np.array(models[model], float)


def diode_parameters(module: Module, light: Array, temperature: Array) -> tuple[Array, ...]:
    """The five values of the single-diode equation: the CEC list's, or fitted to the data sheet (De
    Soto et al. 2006, by Batzelis's explicit method).
    """
    from pvlib import pvsystem
    from pvlib.ivtools.sdm import fit_desoto_batzelis

    v_oc, i_sc, v_mp, i_mp = module.v_oc, module.i_sc, module.v_mp, module.i_mp
    if not (v_oc and i_sc and v_mp and i_mp and v_mp < v_oc and i_mp < i_sc):
        raise InputError(
            f"The single-diode model needs the module {module.name}'s v_mp below v_oc, and i_mp "
            "below i_sc. Give all four from its data sheet."
        )
    alpha = module.alpha_sc / 100 * i_sc
    if module.diode:
        return tuple(pvsystem.calcparams_cec(light, temperature, alpha, *module.diode))
    with np.errstate(all="ignore"):
        fit = fit_desoto_batzelis(v_mp, i_mp, v_oc, i_sc, alpha, module.beta_voc / 100 * v_oc)
    if not (fit["a_ref"] > 0 and fit["I_o_ref"] > 0 and np.isfinite(fit["R_s"])):
        raise InputError(
            f"No diode fits the module {module.name}. Check its voltages and currents."
        )
    # A very square curve fits a shunt beyond infinity, or a series resistance just below zero.
    fit |= {"R_sh_ref": fit["R_sh_ref"] if fit["R_sh_ref"] > 0 else 1e6, "R_s": max(fit["R_s"], 0)}
    return tuple(pvsystem.calcparams_desoto(light, temperature, **fit))


def relative_power(model: str, module: Module, light: Array, temperature: Array) -> Array:
    """W per kWp at an irradiance (W m-2) and a cell temperature (C)."""
    if model == "jones-underwood":  # Solar Energy 70, 349-359, with its constant fill factor
        return light * np.log(1e6 * light) / np.log(1e9) * 298.15 / (temperature + 273.15)
    from pvlib.pvsystem import singlediode

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        parameters = diode_parameters(module, np.r_[light, 1000], np.r_[temperature, 25])
        power = np.asarray(singlediode(*parameters)["p_mp"])
    return np.asarray(1000 * power[:-1] / power[-1])


@lru_cache(maxsize=32)
def efficiency_surface(model: str, module: Module) -> tuple[Array, float]:
    """The coefficients for `kernel.power.bend_efficiency`, and the power's slope per K at 25 C."""
    light, over = (
        grid.ravel() for grid in np.meshgrid(np.geomspace(10, 1400, 24), np.linspace(-65, 55, 13))
    )
    efficiency = relative_power(model, module, light, over + 25) / light
    basis = np.vander((light / 1000) ** 0.25, DIM_TERMS)
    terms = np.hstack([basis * (over[:, None] / 50) ** power for power in range(3)])
    weight = np.sqrt(light)
    fitted = np.linalg.lstsq(terms * weight[:, None], efficiency * weight)[0]
    surface = fitted.reshape(3, DIM_TERMS) / 50.0 ** np.arange(3)[:, None]
    return surface, float(surface[1].sum())


def inverter_coefficients(inverter: Inverter, efficiency: float, ac_rating: float) -> Array:
    """AC power is c0 + c1 DC + c2 DC2, and reaches `ac_rating` at `efficiency`."""
    idle, square = inverter.idle_loss, inverter.square_loss
    linear = efficiency * (1 + idle + square)
    return np.array([-idle * ac_rating, linear, -square * efficiency**2 / ac_rating])
