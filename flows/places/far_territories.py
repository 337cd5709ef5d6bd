"""Leaving out a region's far territories, or saying how much of it they are."""

from collections import defaultdict
from dataclasses import replace

import shapely

from ...catalog.built_in.areas import Area, areas, province_at, province_shapes
from ...model.geography.mainland import mainland_of
from ...model.geography.region import Region, area_of, clipped, in_one_piece, polygons_of

_WORTH_A_NOTICE = 0.1  # per cent of the land
_MOST_NAMED = 5
_ROUNDING = 1e-9  # square degrees
_SLIVER = 0.02  # of a province, which the coarser outline of a neighbour can cover


def _far_name(province: Area, mainland: shapely.Geometry) -> str:
    """Tokyo has far islands, but is not far itself."""
    shape = province_shapes()[areas().index(province)]
    is_shared = clipped(shape, mainland).area > _SLIVER * shape.area
    return f"parts of {province.name}" if is_shared else province.name


def _far_land(region: Region, mainland: shapely.Geometry) -> tuple[float, str]:
    """Its per cent of the region, and words such as "far territories (Azores, Madeira)"."""
    if mainland is region.land:
        return 0, ""
    shapely.prepare(mainland)
    # In a union, one member's far land may adjoin another's mainland, as Alaska does Canada.
    land = region.land if region.mainland is None else region.land.difference(mainland)
    parts, by_province = polygons_of(land), defaultdict[str, float](float)
    parts = parts[shapely.area(parts) > _ROUNDING]
    provinces: dict[str, Area] = {}
    for part, point in zip(parts, shapely.point_on_surface(parts), strict=True):
        if not mainland.intersects(point):
            province = province_at(point.y, point.x, reach=1)
            name = ""
            if province and province.km2 < 50 * area_of(part) + 500:
                provinces[name := province.name] = province
            by_province[name] += area_of(part)
    largest = sorted(provinces, key=lambda name: -by_province[name])[:_MOST_NAMED]
    names = [_far_name(provinces[name], mainland) for name in largest]
    names.sort(key=lambda name: name not in provinces)  # lest "parts of" seem to cover the rest
    others = " and others" if len(by_province) > len(names) else ""
    listed = f" ({', '.join(names)}{others})" if names else ""
    return 100 * sum(by_province.values()) / area_of(region.land), f"territories{listed}"


def with_far_share(region: Region) -> Region:
    """A user's own polygons are taken to be what was meant."""
    share, words = _far_land(region, mainland_of(region)) if region.is_built_in else (0, "")
    if share < _WORTH_A_NOTICE:
        return region
    text = (
        f"Far {words} are {share:.2g} % of the land of {region.name}, and count in its means and "
        "totals. --mainland leaves them out."
    )
    return replace(region, notices=(*region.notices, text))


def without_far_territories(region: Region) -> Region:
    mainland = mainland_of(region)
    share, words = _far_land(region, mainland)
    if not share:
        text = f"No part of {region.name} counts as a far territory, so none is left out."
        return replace(region, notices=(*region.notices, text))
    text = f"Far {words}, {share:.2g} % of the land of {region.name}, are left out."
    shape = land = in_one_piece(mainland)
    if region.shape is not region.land:  # a box among its members keeps its sea
        shape, land = region.shape.difference(region.land.difference(mainland)), mainland
    name, notices = f"{region.name} (mainland)", (*region.notices, text)
    return replace(region, name=name, shape=shape, land=land, notices=notices, mainland=land)
