"""Import the classes that xarray tells its backends to use, though they are not public."""

import xarray as xr

from .errors import RunError

try:
    from xarray.core.indexing import IndexingSupport, LazilyIndexedArray, explicit_indexing_adapter
except ImportError as error:
    raise RunError(
        f"xarray {xr.__version__} lacks the indexing adapters that heliomap uses ({error}). "
        "Install the version of xarray that heliomap's constraints.txt names."
    ) from error

__all__ = ["IndexingSupport", "LazilyIndexedArray", "explicit_indexing_adapter"]
