"""Define the `heliomap` command, its exit codes, and `heliomap compile`."""

import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Sequence

from cyclopts import App, CycloptsError

from ..model.errors import InputError, RunError
from ..model.version import VERSION
from .cache import cache_app
from .fetch import fetch_command, import_command
from .maps import compare_command, map_command, plot_command, profiles_command
from .serve import serve_command
from .sites import design_command, places_command, site_command, sites_command, tmy_command


def compile_command() -> None:
    """Compile all of the model now, so that no later run waits for it."""
    from ..flows.compile_ahead import compile_ahead
    from .console import say

    say(f"The model is compiled, and kept in {compile_ahead()}")


FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = App(
    name="heliomap",
    help="Maps of PV yield and tracker gain, with shading, for any region on Earth.",
    version=VERSION,
    help_format="markdown",
)
app.command(map_command, name="map")
app.command(plot_command, name="plot")
app.command(compare_command, name="compare")
app.command(site_command, name="site")
app.command(sites_command, name="sites")
app.command(profiles_command, name="profiles")
app.command(design_command, name="design")
app.command(tmy_command, name="tmy")
app.command(places_command, name="places")
app.command(fetch_command, name="fetch")
app.command(import_command, name="import")
app.command(cache_app)
app.command(serve_command, name="serve")
app.command(compile_command, name="compile")


def _place_length(tokens: Sequence[str]) -> int:
    """Return how many tokens make up a place that was typed with spaces and without quotes."""
    length = next((n for n, token in enumerate(tokens) if re.match(r"-\D", token)), len(tokens))
    is_paths = any(re.search(r"[/\\]|\.[a-zA-Z]{2}", token) for token in tokens[:length])
    return min(length, 1) if is_paths else length


def _tokens(arguments: Sequence[str] | None) -> list[str]:
    """Give coordinates such as -33.9,18.4 a true minus sign, so that they are not read as flags."""
    given = list(sys.argv[1:] if arguments is None else arguments)
    for n in reversed(range(len(given))):
        is_command = n == 0 and given[0] in ("map", "site", "tmy", "fetch", "places", "profiles")
        # A flag's words may be followed by the command's own argument, unless that came first.
        is_flag = given[n] in ("--site", "--at") and n > 1 and not given[1].startswith("--")
        if (is_command or is_flag) and (length := _place_length(given[n + 1 :])):
            given[n + 1 : n + 1 + length] = [" ".join(given[n + 1 : n + 1 + length])]
    return [re.sub(r"^-(?=[\d.]+[°,;: ])", "−", token) for token in given]


def _fail(message: object, code: int) -> int:
    """Print an error, and return its exit code."""
    print(f"Error: {message}", file=sys.stderr)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    if arguments is None:
        # The libraries make a million lasting objects, and sweeping them costs seconds.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that cannot show a place's name
    try:
        command, bound, _ = app.parse_args(
            _tokens(arguments), exit_on_error=False, print_error=False
        )
        command(*bound.args, **bound.kwargs)
    except CycloptsError as error:
        return _fail(f"{error} See heliomap --help.", BAD_INPUT)
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RunError, OSError) as error:
        return _fail(error, FAILED)
    except MemoryError:
        return _fail("Memory ran out. Choose a smaller region or fewer --workers.", FAILED)
    except KeyboardInterrupt:
        return _fail("Interrupted.", INTERRUPTED)
    return 0
