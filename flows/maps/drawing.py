"""Draw a map's pictures, page and GeoTIFFs from its staged results."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import shapely

from ...catalog.built_in.places import base_map_within
from ...catalog.netcdf import read_netcdf
from ...model.geography.region import Outline
from ...report.scene import Scene
from ...report.summary import Summary
from ..compute.progress import advance
from .map_run import MapRun
from .publishing import DECISION, GEOTIFFS, OFF_GRID, PAGE, PICTURE, POTENTIAL, ZONES


def draw_maps(run: MapRun, folder: Path) -> None:
    """Write the posters, the page and the GeoTIFFs beside the `potential.nc` in `folder`."""
    from ...report.files.geotiff import write_geotiffs
    from ...report.pages.map_page import write_map_page
    from ...report.pictures.base_map import View
    from ...report.pictures.layout import Painter
    from ...report.pictures.maps import draw_decision, draw_off_grid, draw_overview

    advance("Drawing", 0, 4)
    result, region = read_netcdf(folder / POTENTIAL), run.region
    rows, shapes = json.loads((run.workspace.scratch / ZONES).read_text())
    zones = [Outline(name, shapely.from_wkb(shape)) for name, shape in shapes]
    scene = Scene(Summary(result), region, base_map_within, zones, rows, run.footprints)
    painter = Painter(View(scene))
    # The pictures and the page share prepared geometries, on which two threads crash GEOS.
    with ThreadPoolExecutor(1) as pool:
        geotiffs = pool.submit(write_geotiffs, result, folder / GEOTIFFS)
        write_map_page(scene, folder / PAGE)
        advance("Drawing", 1, 4)
        draw_overview(painter, folder / PICTURE)
        advance("Drawing", 2, 4)
        draw_decision(painter, folder / DECISION)
        if scene.summary.is_off_grid:
            draw_off_grid(painter, folder / OFF_GRID)
        geotiffs.result()
    advance("Drawing", 4, 4)
