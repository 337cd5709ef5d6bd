"""Opening a netCDF file, and refusing one that is damaged or too long."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import xarray as xr

from ....model.errors import InputError
from ....model.phrases import size_text
from ....model.weather.conform import MAX_INTERVALS
from ...tables.text import first_bytes, naming
from .mapping import with_large_variables_mapped

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Name the file in every refusal, and in what netCDF-C reports of damaged bytes."""
    with naming(label):
        try:
            yield
        except (OSError, RuntimeError) as error:
            raise InputError(f"It is damaged ({error}). Get the file again.") from None


def open_undecoded(path: Path) -> xr.Dataset:
    try:
        with netCDF4.Dataset(path) as file:
            refuse_long_axes({name: len(axis) for name, axis in file.dimensions.items()})
        with warnings.catch_warnings(action="ignore"):  # of variables that are never used
            raw = xr.open_dataset(path, engine="netcdf4", decode_cf=False, cache=False)
    except InputError:
        raise
    except (OSError, ValueError, AttributeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"It cannot be opened as netCDF ({cause}), so it is cut off or damaged. Get the file "
            "again."
        ) from None
    if first_bytes(path, 3) != b"CDF":  # the classic format
        return with_large_variables_mapped(raw, path)
    _refuse_cut_off(path, raw)
    return raw


def refuse_long_axes(lengths: dict[str, int]) -> None:
    """xarray reads every axis as it opens a file, and a small file can hold a huge one."""
    for name, length in lengths.items():
        if length > MAX_INTERVALS:
            raise InputError(
                f"Its axis {name} has {length:,} values, or {size_text(8 * length)}; the limit "
                f"is {MAX_INTERVALS:,}. Save a part of it."
            )


def _refuse_cut_off(path: Path, raw: xr.Dataset) -> None:
    """netCDF-C reads zeros past the end of a classic file, which would pass for darkness."""
    if path.stat().st_size < sum(
        v.size * v.dtype.itemsize for v in raw.variables.values() if v.dtype.kind != "O"
    ):
        raise InputError("It is shorter than its header says. Get the file again.")


def unpacked_values(raw: xr.Dataset) -> xr.Dataset:
    """With scales and fill values applied, lazily. Times stay numbers."""
    for name, variable in raw.variables.items():
        for key in ("scale_factor", "add_offset"):
            if isinstance(value := variable.attrs.get(key), str):
                raise InputError(f"Its {name} has the text {value!r} as {key}. Store a number.")
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        return xr.decode_cf(raw, decode_times=False, decode_timedelta=False, decode_coords=False)
