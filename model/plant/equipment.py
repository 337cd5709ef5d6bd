"""Describe modules and inverters by the ratings on their data sheets."""

from ..settings import Settings, number, optional, required


class Module(Settings):
    """A module is described by its ratings at 1000 W m-2 and 25 C. The single-diode model and
    string sizing need the electrical ones.
    """

    name: str = "custom"
    """Reports call the module by this name."""
    power: float = required(1, 2000)
    """The module is rated at this power under standard test conditions (STC), in W."""
    length: float = required(0.1, 4)
    """The module's long side has this length, in metres."""
    width: float = required(0.1, 4)
    """The module's short side has this length, in metres."""
    temperature_coefficient: float = number(-0.35, -1, 0)
    """The maximum power changes by this much with cell temperature, in per cent per K."""
    noct: float = number(45, 30, 70)
    """The nominal operating cell temperature (NOCT) is that at 800 W m-2 in air of 20 C, in C."""
    bifaciality: float = number(0, 0, 1)
    """The bifaciality factor is the rear's rating over the front's, a fraction, such as 0.8."""
    layout: str | None = None
    """The cells have this layout, which is the default for the plant's key of that name."""
    v_oc: float | None = optional(0.1, 1000)
    """The module has this open-circuit voltage at STC, in V."""
    i_sc: float | None = optional(0.01, 100)
    """The module has this short-circuit current at STC, in A."""
    v_mp: float | None = optional(0.1, 1000)
    """The maximum power point has this voltage at STC, in V."""
    i_mp: float | None = optional(0.01, 100)
    """The maximum power point has this current at STC, in A."""
    alpha_sc: float = number(0.05, -0.5, 0.5)
    """The short-circuit current changes by this much with cell temperature, in per cent per K."""
    beta_voc: float = number(-0.3, -1.5, 0)
    """The open-circuit voltage changes by this much with cell temperature, in per cent per K."""
    diode: tuple[float, float, float, float, float, float] | None = None
    """The CEC single-diode model has these parameters: a_ref (V), I_L_ref (A), I_o_ref (A),
    R_sh_ref (ohm), R_s (ohm) and Adjust (per cent). Without them it is fitted to the ratings."""

    @property
    def efficiency(self) -> float:
        """Return the efficiency at standard test conditions, as a fraction."""
        return self.power / (1000 * self.length * self.width)


class Inverter(Settings):
    """An inverter is described by its efficiency curve and its ratings.

    The plant's `dc_ac` sizes it, so a yield needs only the curve. The ratings are for a grid-tie
    plant's strings.
    """

    name: str = "custom"
    """Reports call the inverter by this name."""
    efficiency: float = required(0.5, 1)
    """The inverter has this efficiency at full power, as a fraction, such as 0.98."""
    idle_loss: float = number(0, 0, 0.3)
    """The inverter loses this fraction of its AC rating at no load."""
    square_loss: float = number(0, -0.5, 0.5)
    """The loss that grows with the square of the load is this fraction of the AC rating at full
    power."""
    power: float | None = optional(100, 1e8)
    """The inverter is rated at this AC power, in W."""
    max_voltage: float | None = optional(10, 3000)
    """A string's open-circuit voltage may not exceed this value, in V."""
    mppt_min: float | None = optional(5, 3000)
    """The window of maximum power point tracking (MPPT) starts at this voltage, in V."""
    mppt_max: float | None = optional(5, 3000)
    """The MPPT window ends at this voltage, in V."""
    max_current: float | None = optional(1, 1e5)
    """All the DC inputs together take at most this current, in A."""
    inputs: int | None = optional(1, 1000)
    """The inverter has this many DC inputs. More strings than that need string boxes."""


# A common utility module of the 2020s: 144 half-cut PERC cells.
USUAL_MODULE = Module(
    name="perc", power=550, length=2.278, width=1.134, v_oc=49.8, i_sc=14.0, v_mp=41.9, i_mp=13.13,
    alpha_sc=0.048, beta_voc=-0.27,
)  # fmt: skip

# The curve of PVWatts v5 (Dobos 2014, NREL/TP-6A20-62641), whose reference efficiency is 0.9637.
USUAL_INVERTER = Inverter(
    name="pvwatts", efficiency=0.96, idle_loss=0.0059 / 0.9637, square_loss=0.0162 / 0.9637
)
