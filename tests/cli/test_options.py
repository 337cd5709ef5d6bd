"""A flag is one field of a group, and that is all that a new one needs."""

from dataclasses import dataclass
from typing import Annotated

import pytest

import heliomap
from heliomap.cli.main import app
from heliomap.cli.options import Flags, StudyKey, with_flags


def study_of(line):
    _, bound, _ = app.parse_args(line.split(), exit_on_error=False)
    groups = [value for value in bound.kwargs.values() if isinstance(value, Flags)]
    return with_flags(heliomap.Study(), *groups)


@pytest.mark.parametrize("command", ["map", "profiles"])
def test_shared_flags_set_their_keys(command):
    study = study_of(
        f"{command} Malta --out p.nc --suitable cropland=20 --suitable shrub=50 --resolution 0.1 "
        "--tmy iso --workers 1 --mount hsat --no-snow --losses 8 --years 2020"
    )
    assert (study.suitable.cropland, study.suitable.shrub, study.resolution) == (20, 50, 0.1)
    assert (study.tmy, study.workers, study.mounts) == ("iso", 1, ("hsat",))
    assert study.plant == heliomap.Plant(snow=False, losses=8)


def test_a_switch_that_is_off_sets_nothing():
    assert study_of("map Malta --no-snow=false").plant == heliomap.Plant()


def test_a_new_flag_for_a_key_in_a_table():
    @dataclass
    class CostFlags(Flags):
        tariff: Annotated[str | None, StudyKey("costs.price", float)] = None

    assert with_flags(heliomap.Study(), CostFlags("0.1")).costs.price == 0.1
