"""Make xarray variables whose values come from a function, and only when they are asked for.

This is the only module that looks at xarray's private `Variable._data`. It does so to save time,
and where xarray has changed, its callers read through the public interface instead.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray

from ...model.xarray_indexing import IndexingSupport, LazilyIndexedArray, explicit_indexing_adapter

# The places wanted along one axis: rising, and never none.
Index = range | np.ndarray

_PRIVATE_DATA = "_data"


class _Lazy(BackendArray):
    """Adapt a reading function to xarray's interface for lazy backends."""

    def __init__(self, read: Callable[..., np.ndarray], shape: tuple[int, ...], dtype: Any) -> None:
        self.read, self.shape, self.dtype = read, shape, np.dtype(dtype)

    def __getitem__(self, key: Any) -> np.ndarray:
        return explicit_indexing_adapter(key, self.shape, IndexingSupport.OUTER, self._select)

    def _select(self, key: tuple[Any, ...]) -> np.ndarray:
        """Read the values for one outer index."""
        index = [_as_index(part, size) for part, size in zip(key, self.shape, strict=True)]
        shape = [len(places) for places in index]
        values = self.read(*index) if all(shape) else np.empty(shape, self.dtype)
        return values[tuple(0 if isinstance(p, int | np.integer) else slice(None) for p in key)]

    def __deepcopy__(self, memo: Any) -> "_Lazy":
        return self


def _as_index(part: Any, size: int) -> Index:
    """Return a slice or an array of indices as an `Index`."""
    if isinstance(part, slice):
        places = range(size)[part]
        return places if places.step == 1 else np.array(places)
    return np.atleast_1d(part) % size


def lazy_variable(
    read: Callable[..., np.ndarray], sizes: dict[str, int], dtype: Any, attrs: Any
) -> xr.Variable:
    """Return a variable whose values come from `read`, which takes an `Index` for each
    dimension.
    """
    array = _Lazy(read, tuple(sizes.values()), dtype)
    return xr.Variable(tuple(sizes), LazilyIndexedArray(array), attrs)


def is_in_memory(variable: xr.Variable) -> bool:
    """Return whether the values are known to be a NumPy array, without reading any."""
    return isinstance(getattr(variable, _PRIVATE_DATA, None), np.ndarray)


def unread(variable: xr.Variable) -> tuple[Callable[..., np.ndarray], tuple[range, ...]] | None:
    """Return the function of a `lazy_variable` that was at most sliced, and the slices.

    The result is `None` for any other variable, and wherever xarray's insides are not as expected.
    """
    try:
        data = getattr(variable, _PRIVATE_DATA)
        if type(data) is not LazilyIndexedArray or not isinstance(data.array, _Lazy):
            return None
        index = tuple(map(_as_index, data.key.tuple, data.array.shape))
    except (AttributeError, TypeError):
        return None
    ranges = tuple(part for part in index if isinstance(part, range))
    return (data.array.read, ranges) if len(ranges) == len(index) else None
