"""The settings that describe the ground: its height, and what covers it."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator

from ...model.geography.cover.classes import Suitable
from ...model.geography.cover.legends import legend_text
from ...model.settings import Settings, file_or, optional

_RASTER = "a raster's path"
_Terrain = Annotated[Literal["copernicus"] | Path | None, file_or(_RASTER, "copernicus")]
_LandCover = Annotated[Literal["worldcover"] | Path | None, file_or(_RASTER, "worldcover")]


class GroundSettings(Settings):
    terrain: _Terrain = None
    """Horizons, slopes and heights come from this digital elevation model (DEM): a file, a folder
    of tiles, or "copernicus" to download one. Without it the ground is flat."""
    land_cover: _LandCover = None
    """This raster of land cover classes replaces the built-in one. "worldcover" downloads ESA's."""
    land_cover_codes: Annotated[str | None, BeforeValidator(legend_text)] = None
    """This legend says which class each code of that raster means, by default WorldCover's."""
    suitable: Suitable = Suitable()
    """This table of per cents by class of land cover says how much could hold a plant."""
    max_slope: float | None = optional(0, 90)
    """With terrain, a plant can stand on slopes up to this angle, in degrees, by default 10."""
    elevation: float | None = optional(-500, 9000)
    """A site is this high above sea level, in metres. The default is the terrain's height, or the
    weather's."""
