"""Reduce the models of glass, cell temperature, DC power and inverter to the kernel's
coefficients.
"""

import warnings
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..kernel.compiler import cached_on_disk
from ..kernel.irradiance import BEAM_TERMS, DIFFUSE_TERMS
from ..kernel.power import LOW_IRRADIANCE_TERMS
from .equipment import Inverter, Module

_COAT_INDEX = 1.29


class IamPolynomials(NamedTuple):
    """Hold the incidence angle modifiers as polynomials, with the highest power first."""

    beam: NDArray[np.float64]  # in cos(incidence), and to be multiplied by it
    sky: NDArray[np.float64]  # in cos(tilt)
    ground: NDArray[np.float64]


def iam_polynomials(kind: str) -> IamPolynomials:
    """Return the incidence angle modifiers of a module's glass, for the beam, sky and ground.

    The model is pvlib's `iam.physical` for 2 mm of glass, integrated over the sky and the ground.

    Parameters
    ----------
    kind : str
        "coated" for an anti-reflective coat, "plain", or "none" for no loss.

    Returns
    -------
    IamPolynomials
        The transmission relative to normal incidence.

    References
    ----------
    .. [1] W. De Soto et al., "Improvement and validation of a model for photovoltaic array
       performance", Solar Energy 80, 78-88, 2006.
    .. [2] B. Marion, "Numerical method for angle-of-incidence correction factors for diffuse
       radiation incident photovoltaic modules", Solar Energy 147, 344-348, 2017.
    """
    if kind == "none":
        return IamPolynomials(np.zeros(BEAM_TERMS), *np.eye(DIFFUSE_TERMS)[[-1, -1]])
    beam, sky, ground = np.split(_fit_iam(kind), [BEAM_TERMS, BEAM_TERMS + DIFFUSE_TERMS])
    return IamPolynomials(beam, sky, ground)


@cached_on_disk
def _fit_iam(kind: str) -> NDArray[np.float64]:
    """Fit the three polynomials to pvlib's physical model, and return their coefficients
    in a row.
    """
    from pvlib import iam

    transmission = partial(iam.physical, n_ar=_COAT_INDEX if kind == "coated" else None)
    cosine = np.linspace(0.01, 1, 100)
    beam = transmission(np.degrees(np.arccos(cosine))) / cosine

    tilt = np.linspace(10, 90, 9)
    cos_tilt = np.cos(np.radians(tilt))
    sky = iam.marion_integrate(transmission, tilt, "sky", num=60)
    ground = iam.marion_integrate(transmission, tilt, "ground", num=60)
    # Each fit is weighted by the irradiance that it will be applied to.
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


def thermal_coefficients(model: str, module: Module, gamma: float, u0: float, u1: float) -> Array:
    """Return the coefficients that make the kernel's formula a given cell temperature model.

    The cells are G (a0 + a1 v + a2 v² + a3 T) / (b0 + b1 v + b2 T + b3 G) warmer than the air, for
    an irradiance G in W m-2, a wind speed v in m/s and an air temperature T in C.

    Parameters
    ----------
    model : str
        The plant's `temperature_model`.
    module : Module
        The module, for its NOCT and efficiency.
    gamma : float
        The temperature coefficient of power, per K.
    u0, u1 : float
        Faiman's heat loss factors, in W m-2 K-1 and W s m-3 K-1.

    Returns
    -------
    Array
        a0 to a3, b0 to b3, and the highest wind speed that the model takes.

    References
    ----------
    .. [1] D. Faiman, "Assessing the outdoor operating temperature of photovoltaic modules",
       Progress in Photovoltaics 16, 307-315, 2008.
    .. [2] P. Gilman et al., "SAM Photovoltaic Model Technical Reference Update",
       NREL/TP-6A20-67399, 2018.
    .. [3] Akhmetshin et al., 2021, and Obukhov and Plotnikov, 2018: see docs/cases.md.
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


def diode_parameters(module: Module, irradiance: Array, temperature: Array) -> tuple[Array, ...]:
    """Return the five parameters of the single-diode equation at these conditions.

    Parameters
    ----------
    module : Module
        A module of the CEC list, or one whose data sheet is fitted by Batzelis's method.
    irradiance : Array
        The effective irradiance, in W m-2.
    temperature : Array
        The cell temperature, in C.

    Returns
    -------
    tuple[Array, ...]
        The arguments of `pvlib.pvsystem.singlediode`.

    References
    ----------
    .. [1] W. De Soto et al., "Improvement and validation of a model for photovoltaic array
       performance", Solar Energy 80, 78-88, 2006.
    .. [2] E. I. Batzelis, "Simple PV performance equations theoretically well founded on the
       single-diode model", IEEE Journal of Photovoltaics 7, 1400-1409, 2017.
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
        return tuple(pvsystem.calcparams_cec(irradiance, temperature, alpha, *module.diode))
    with np.errstate(all="ignore"):
        fit = fit_desoto_batzelis(v_mp, i_mp, v_oc, i_sc, alpha, module.beta_voc / 100 * v_oc)
    if not (fit["a_ref"] > 0 and fit["I_o_ref"] > 0 and np.isfinite(fit["R_s"])):
        raise InputError(
            f"No diode fits the module {module.name}. Check its voltages and currents."
        )
    # A very square curve fits a shunt beyond infinity, or a series resistance just below zero.
    fit |= {"R_sh_ref": fit["R_sh_ref"] if fit["R_sh_ref"] > 0 else 1e6, "R_s": max(fit["R_s"], 0)}
    return tuple(pvsystem.calcparams_desoto(irradiance, temperature, **fit))


def relative_power(model: str, module: Module, irradiance: Array, temperature: Array) -> Array:
    """Return DC power in W per kWp, at an irradiance (W m-2) and a cell temperature (C)."""
    if model == "jones-underwood":  # Solar Energy 70, 349-359, with its constant fill factor
        return irradiance * np.log(1e6 * irradiance) / np.log(1e9) * 298.15 / (temperature + 273.15)
    from pvlib.pvsystem import singlediode

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        parameters = diode_parameters(module, np.r_[irradiance, 1000], np.r_[temperature, 25])
        power = np.asarray(singlediode(*parameters)["p_mp"])
    return np.asarray(1000 * power[:-1] / power[-1])


@lru_cache(maxsize=32)
def efficiency_surface(model: str, module: Module) -> tuple[Array, float]:
    """Fit the polynomial of `kernel.power.correct_low_irradiance` to a DC model.

    Its coefficients are returned, with the temperature coefficient of power at 25 C, per K.
    """
    irradiance, above_stc = (
        grid.ravel() for grid in np.meshgrid(np.geomspace(10, 1400, 24), np.linspace(-65, 55, 13))
    )
    efficiency = relative_power(model, module, irradiance, above_stc + 25) / irradiance
    basis = np.vander((irradiance / 1000) ** 0.25, LOW_IRRADIANCE_TERMS)
    terms = np.hstack([basis * (above_stc[:, None] / 50) ** power for power in range(3)])
    weight = np.sqrt(irradiance)
    fitted = np.linalg.lstsq(terms * weight[:, None], efficiency * weight)[0]
    surface = fitted.reshape(3, LOW_IRRADIANCE_TERMS) / 50.0 ** np.arange(3)[:, None]
    return surface, float(surface[1].sum())


def inverter_coefficients(inverter: Inverter, efficiency: float, ac_rating: float) -> Array:
    """Return c0, c1 and c2 of the inverter's curve, AC = c0 + c1 DC + c2 DC², in W per kWp.

    The curve has the nominal `efficiency` where it reaches `ac_rating`.
    """
    idle, square = inverter.idle_loss, inverter.square_loss
    linear = efficiency * (1 + idle + square)
    return np.array([-idle * ac_rating, linear, -square * efficiency**2 / ac_rating])
