"""PVsyst's PAN and OND files."""

import json
from pathlib import Path

import numpy as np
import pytest

import heliomap
from heliomap import InputError, Plant, Study
from heliomap.flows.study.study import stored_form
from heliomap.ingest.equipment_files import read_inverter, read_module
from heliomap.model.plant.coefficients import inverter_coefficients
from support.data import SHARED

PAN = """PVObject_=pvModule
  Version=7.4
  PVObject_Commercial=pvCommercial
    Manufacturer=Société
    Model=M-400
    Width=1.100
    Height=1.800
  End of PVObject pvCommercial

  Technol=mtSiMono
  SubModuleLayout=slTwinHalfCells
  PNom=400.0
  Isc=12.500
  Voc=40.00
  Imp=12.000
  Vmp=33.33
  muISC=5.00
  muVocSpec=-100.0
  muPmpReq=-0.310
End of PVObject pvModule
"""


def output(dc):
    return -50 + 0.99 * dc - 1e-6 * dc**2


POINTS = "\n".join(
    f"      Point_{n}={dc:.1f},{output(dc):.3f}"
    for n, dc in enumerate((500, 1000, 2000, 5000, 10000), 1)
)
OND = f"""PVObject_=pvGInverter
  Converter=TConverter
    PNomConv=9.750
    VMppMin=200
    VMPPMax=800
    VAbsMax=1000
    IMaxDC=0.0
    EfficEuro=97.00
    ProfilPIO=TCubicProfile
      NPtsEff=5
{POINTS}
      Point_6=0.0,0.0
    End of TCubicProfile
  End of TConverter
End of PVObject pvGInverter
"""


def written(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PAN, "utf-8-sig"),
        (PAN.replace("\n", "\r\n"), "cp1252"),
        (PAN.replace(".", ","), "utf-16"),
        (PAN.replace("  ", "\t").replace("\n", "\n\n"), "utf-8"),
    ],
)
def test_a_module_however_it_was_saved(text, encoding):
    module = read_module(written("m.pan", text, encoding))
    assert (module.name, module.layout) == ("Société M-400", "half-cut")
    assert (module.power, module.length, module.width, module.v_mp) == (400, 1.8, 1.1, 33.33)
    coefficients = module.temperature_coefficient, module.alpha_sc, module.beta_voc
    assert coefficients == pytest.approx((-0.31, 0.04, -0.25))


def modelled(inverter, dc):
    return np.polyval(
        inverter_coefficients(inverter, inverter.efficiency, inverter.power)[::-1], dc
    )


def test_an_inverter_follows_its_curve():
    inverter, dc = read_inverter(written("i.ond", OND)), np.linspace(300, 10000)
    np.testing.assert_allclose(modelled(inverter, dc), output(dc), rtol=1e-5)
    assert (inverter.power, inverter.mppt_max, inverter.max_current) == (9750, 800, None)
    assert read_inverter(written("i.ond", OND.replace("ProfilPIO", "Other"))).efficiency == 0.97


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\x07\x00\x00;\x00\x01Maker;\x00\x00\x00\x09", "binary, as PVsyst's files were before"),
        (OND, "describes an inverter, not a module"),
        (PAN[:-40], "cut short"),
        (PAN.replace("muPmpReq", "Other"), "no muPmpReq"),
        (PAN.replace("400.0", "many"), "PNom is 'many'"),
        (PAN.replace("400.0", "40000"), "power cannot be"),
        ("time,ghi\n", "not PVsyst's"),
    ],
)
def test_refusals(cli, text, message):
    done = cli(f"site 40,44 --module {written('m.PAN', text)}")
    assert done.code == 2
    assert message in done.err


def test_files_on_every_route(cli):
    Path("job").mkdir()
    module, inverter = written("job/m.PAN", PAN), written("job/i.OND", OND)
    study = written(
        "job/study.toml",
        'site = [40, 44]\n[plant]\nmodule = "m.PAN"\n[plant.fixed]\ninverter = "i.OND"\n'
        '[[variants]]\nplant.module = "m.PAN"',
    )
    flags = f"--module {module} --inverter {inverter} --mount fixed --json"
    energy = json.loads(cli(f"site 40,44 {flags}").out)["mounts"]["fixed"]["specific_yield"]
    designed = heliomap.design(study)["variants"][0]
    assert designed["energy"]["specific_yield"] == pytest.approx(energy, rel=1e-5)
    plant, weather = (
        Plant(module=module, inverter=inverter),
        heliomap.open_weather("atlas", "40,44"),
    )
    assert heliomap.simulate(weather, plant, "fixed")["specific_yield"].item() == pytest.approx(
        energy, rel=1e-5
    )
    stored, ratings = stored_form(Study.load(study)), read_module(module)
    module.unlink()
    assert Study(**json.loads(stored)).plant.for_mount("hsat").module == ratings
    with pytest.raises(InputError, match="cannot be read"):
        Study.load(study)


@pytest.mark.realdata
def test_real_files():
    folder = SHARED.parent / "more-data" / "user-files"
    module, inverter = read_module(folder / "ET-M772BH550GL.PAN"), read_inverter(folder / "sma.OND")
    assert (module.power, module.bifaciality, module.temperature_coefficient) == (550, 0.7, -0.34)
    dc = 2.75e6 * np.array([0.05, 0.1, 0.2, 0.3, 0.5, 1])
    european = modelled(inverter, dc) / dc @ [0.03, 0.06, 0.13, 0.1, 0.48, 0.2]
    assert european == pytest.approx(0.9803, abs=0.001)  # as the file states it at 1,150 V
