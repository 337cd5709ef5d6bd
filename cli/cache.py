"""Define `heliomap cache`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, Parameter

from ..model.errors import RunError
from .options import CacheFlag, Switch

cache_app = App(name="cache", help="Look into the cache, check it, or clean it.")


def print_collections(overviews: list[dict[str, Any]]) -> None:
    """Print a table with a row for each collection."""
    from ..model.phrases import size_text
    from .console import print_table

    rows = []
    for c in overviews:
        figures = f"{c['tiles']:,}", f"{c['cells']:,}", size_text(c["bytes"])
        rows.append([c["name"], c["source"], c["years"], *figures])
    print_table(["Name", "Source", "Years", "Tiles", "Cells", "Size"], rows, text_columns=3)


@cache_app.command(name="list")
def list_command(*, cache: CacheFlag = None, json: Switch = False) -> None:
    """List the sources that the cache holds."""
    from ..catalog.cache.collection import cache_root
    from ..catalog.cache.upkeep import all_collections, overview
    from .console import print_json, say

    root = cache_root(cache)
    overviews = [overview(collection) for collection in all_collections(root)]
    if json:
        print_json({"cache": str(root), "collections": overviews})
    elif overviews:
        say(str(root))
        print_collections(overviews)
    else:
        say(f"The cache {root} is empty. `heliomap fetch` and `heliomap import` fill it.")


@cache_app.command(name="show")
def show_command(
    name: str | None = None, /, *, cache: CacheFlag = None, json: Switch = False
) -> None:
    """List the files of one source, or of all."""
    from ..catalog.cache.collection import cache_root
    from ..catalog.cache.upkeep import chosen_collections, listing, overview
    from ..model.phrases import size_text
    from .console import print_json, print_table, say

    chosen = chosen_collections(cache_root(cache), name)
    if json:
        print_json({c.name: overview(c) | {"files": listing(c)} for c in chosen})
        return
    for collection in chosen:
        files = listing(collection)
        say(f"{overview(collection)['source']}, in {collection.folder}")
        say(f"Variables: {', '.join(files[0]['variables'] if files else [])}")
        rows = []
        for f in files:
            state = "provisional" if f["provisional"] else "final"
            figures = f"{f['cells']:,}", size_text(f["bytes"])
            rows.append([Path(f["path"]).name, f["first"][:10], f["last"][:10], state, *figures])
        print_table(["File", "From", "To", "State", "Cells", "Size"], rows, text_columns=4)


@cache_app.command(name="verify")
def verify_command(
    name: str | None = None, /, *, cache: CacheFlag = None, json: Switch = False
) -> None:
    """Check every file against its checksum, and rebuild the index. Exits 1 if any is damaged."""
    from ..catalog.cache.collection import cache_root
    from ..catalog.cache.upkeep import chosen_collections, verify
    from .console import print_json, reporting, say

    with reporting():
        results = [verify(collection) for collection in chosen_collections(cache_root(cache), name)]
    sound, faults = sum(count for count, _ in results), [p for _, paths in results for p in paths]
    if json:
        print_json({"sound": sound, "damaged": faults})
    else:
        say(f"{sound:,} files are sound.")
        for path in faults:
            say(f"Damaged or missing: {path}")
    if faults:
        raise RunError(
            "The cache is damaged. A service's files are fetched again when they are next needed; "
            "imported ones must be imported again."
        )


@cache_app.command(name="prune")
def prune_command(
    *,
    remove: Annotated[list[str] | None, Parameter(negative=())] = None,
    dry_run: Switch = False,
    cache: CacheFlag = None,
    json: Switch = False,
) -> None:
    """Delete replaced, damaged and half-written files.

    Parameters
    ----------
    remove
        Also delete this source, as `cache list` names it. Repeat it for several.
    dry_run
        Show what would go, and delete nothing.
    """
    from ..catalog.cache.collection import cache_root
    from ..catalog.cache.upkeep import prune
    from ..model.phrases import size_text
    from .console import print_json, reporting, say

    with reporting():
        deleted = prune(cache_root(cache), remove or [], dry_run)
    if json:
        print_json({"paths": list(deleted), "bytes": sum(deleted.values()), "dry_run": dry_run})
    else:
        total = f"{'Would free' if dry_run else 'Freed'} {size_text(sum(deleted.values()))}."
        say("\n".join([*deleted, total]))
