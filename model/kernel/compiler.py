"""Compile the model's loops with Numba, and cache the machine code and slow lookup tables.

By default, Numba optimises and assembles each function together with all that it calls, at every
level of calls, and wraps each for Python. Here that is done once, for the loop that Python calls.
Every use of Numba's private API is in this module.
"""

import hashlib
import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, lru_cache, update_wrapper, wraps
from importlib.metadata import version
from pathlib import Path
from threading import Lock
from typing import Any, ParamSpec

import numba
import numpy as np
import platformdirs
from numba.core import event

from ..errors import RunError, log
from ..version import model_digest

# These intrinsics are not public, and nothing public compiles to the same instructions.
try:
    from numba.cpython.unsafe.numbers import trailing_zeros as trailing_zeros
    from numba.np.unsafe.ndarray import to_fixed_tuple as to_fixed_tuple
except ImportError as error:
    raise RunError(
        f"Numba {numba.__version__} lacks a function that heliomap's model uses ({error}). "
        "Install the version of Numba that heliomap's constraints.txt names."
    ) from error

Arguments = ParamSpec("Arguments")

_MODEL = Path(__file__).parent.parent


def _is_writable(folder: Path) -> bool:
    """Create the folder if possible, and return whether it can be written to."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.is_dir() and os.access(folder, os.W_OK)


@cache
def code_folder() -> Path | None:
    """Return the folder for compiled code, or `None` if none can be written to.

    It lies in `NUMBA_CACHE_DIR` if that is set, or else in the package or the user's cache.

    It is named after all the compiled source. Numba checks only the file that defines a function,
    and would miss an edit to a callee.
    """
    digest = hashlib.sha256()
    for path in sorted(_MODEL.rglob("*.py")):
        source = path.read_bytes()
        if path.is_relative_to(_MODEL / "kernel") or b"\n@compiled" in source:
            digest.update(source)
    users = Path(platformdirs.user_cache_dir("heliomap"), "compiled")
    parents = (Path(os.environ.get("NUMBA_CACHE_DIR") or _MODEL / "__pycache__"), users)
    folders = (parent / f"heliomap-{digest.hexdigest()[:16]}" for parent in parents)
    return next(filter(_is_writable, folders), None)


def cached_on_disk(make: Callable[Arguments, np.ndarray]) -> Callable[Arguments, np.ndarray]:
    """Cache a function's array in memory and on disk, keyed by its arguments and the model's
    digest.
    """

    @lru_cache(maxsize=128)
    @wraps(make)
    def table(*arguments: Any) -> np.ndarray:
        if (folder := code_folder()) is None:
            return make(*arguments)  # type: ignore[call-arg]
        key = hashlib.sha256(repr((model_digest(), _pvlib_version(), arguments)).encode())
        path = folder / f"{make.__name__}-{key.hexdigest()[:16]}.npy"
        with suppress(OSError, ValueError, EOFError):
            return np.asarray(np.load(path))
        values, partial = make(*arguments), folder / f"{uuid.uuid4().hex}.npy"  # type: ignore[call-arg]
        with suppress(OSError):
            np.save(partial, values)
            partial.replace(path)
        return values

    return table  # type: ignore[return-value]


@cache
def _pvlib_version() -> str:
    """Return pvlib's version without importing it."""
    return version("pvlib")


OPTIONS = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    # Nothing here allocates, and counting references would cost more than some loops.
    "_nrt": False,
}

_CONFIG_LOCK = Lock()
_LINKER_METHODS = ("_optimize_final_module", "_get_module_for_linking", "_ensure_finalized")


class _Announcer(event.Listener):
    """Tell the user once that compiling has begun. Numba sends its event only on a cache miss."""

    has_spoken = False

    def on_start(self, started: event.Event) -> None:
        """Log the message, if the function is heliomap's and none has been logged."""
        module = started.data["dispatcher"].__module__ or ""  # a user's function may have none
        if not self.has_spoken and module.startswith("heliomap"):
            self.has_spoken = True
            log.info(
                "Compiling the parts of the model that this run is the first to use. They are "
                "kept; heliomap compile does all of them ahead."
            )

    def on_end(self, ended: event.Event) -> None:
        """Do nothing. Numba requires this method."""
        pass


event.register("numba:compile", _ANNOUNCER := _Announcer())


def has_compiled() -> bool:
    """Return whether this process has had to compile any of the model."""
    return _ANNOUNCER.has_spoken


@cache
def _callee_options() -> dict[str, Any]:
    """Return the options that make Numba link a function into its callers without assembling it.

    They override private methods of Numba's linker. Where those are gone, no options are returned,
    and Numba compiles the same code in its usual, slower way.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler

        for name in _LINKER_METHODS:
            getattr(JITCodeLibrary, name)
    except (ImportError, AttributeError):
        log.info(f"Numba {numba.__version__} has a new linker, so compiling takes longer.")
        return {}

    class CalleeLibrary(JITCodeLibrary):
        """Hold code that is only linked into its callers."""

        def _optimize_final_module(self) -> None:
            module = self._final_module
            self._for_callers = module.clone()
            for own, copy in zip(module.functions, self._for_callers.functions, strict=True):
                if not own.is_declaration:
                    if own.linkage.name == "external":
                        copy.linkage = "linkonce_odr"
                    own.linkage = "available_externally"  # so it is not assembled

        def _get_module_for_linking(self) -> Any:
            self._ensure_finalized()
            return self._for_callers

    class CalleeCompiler(Compiler):
        """Compile a function into a `CalleeLibrary`."""

        def compile_extra(self, function: Callable[..., Any]) -> Any:
            """Compile the function, as Numba's own pipeline does."""
            codegen = self.state.targetctx.codegen()
            self.state.library = CalleeLibrary(codegen, function.__qualname__)
            return super().compile_extra(function)

    return {"pipeline_class": CalleeCompiler}


class Loop:
    """Wrap a function so that both Python and compiled code can call it."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        self.py_func, self._is_inlined = function, is_inlined
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*arguments)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @cached_property
    def _for_python(self) -> Any:
        """Return the dispatcher that Python calls, whose machine code is cached on disk."""
        dispatcher = numba.njit(**OPTIONS)(self.py_func)
        if folder := code_folder():
            with _CONFIG_LOCK:
                users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
                dispatcher.enable_caching()
                numba.config.CACHE_DIR = users_folder
        return dispatcher

    @cached_property
    def _callee(self) -> Any:
        """Return the dispatcher that other compiled functions link in."""
        options = {"no_cpython_wrapper": True, "forceinline": self._is_inlined, **OPTIONS}
        return numba.njit(**_callee_options(), **options)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        """Tell Numba to type this object as the function that it wraps."""
        return numba.typeof(self._callee)
