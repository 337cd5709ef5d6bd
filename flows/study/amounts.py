"""A study in another currency is told of all the amounts that it lacks, before any work."""

from collections.abc import Iterator

from ...model.money.currency import FUEL_PRICE, OFF_GRID_ITEMS, Amount, refuse_lacking
from ...model.money.land import lacking_for_plant
from ...model.plant.settings import spaced_by_cost
from ...model.results.potential import with_reference
from .study import Study


def _off_grid(study: Study) -> Iterator[Amount]:
    if study.off_grid and not study.costs.items:
        yield OFF_GRID_ITEMS
    if study.off_grid and study.off_grid.generator.power != 0 and study.costs.fuel_price is None:
        yield FUEL_PRICE


def require_map_amounts(study: Study) -> None:
    plant = lacking_for_plant(study.plant, study.costs, with_reference(study.mounts))
    refuse_lacking(study.costs.currency, [*plant, *_off_grid(study)])


def require_design_amounts(studies: list[Study]) -> None:
    lacking: list[Amount] = []
    for study in studies:
        lacking += _off_grid(study)
        if not study.off_grid and not study.costs.items:
            # The gain is over fixed tilt, whose costs count only where they set its spacing.
            mounts = (*spaced_by_cost(study.plant, ["fixed"]), *study.mounts)
            lacking += lacking_for_plant(study.plant, study.costs, mounts)
    refuse_lacking(studies[0].costs.currency, lacking)
