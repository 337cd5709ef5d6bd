"""Stored maps, and the words of a picture."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
import xarray as xr

from heliomap.cli.main import main
from heliomap.flows.maps import steps
from heliomap.report.pictures import canvas
from heliomap.report.pictures.figure import Poster

# Mathtext that does not parse, markup, and a spreadsheet's formula.
AWKWARD = r"=1+1 $\frac{$ <b>&amp; 5$"


def stored_map(line, out):
    """The `potential.nc` of a run that draws nothing."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(steps, "draw_maps", lambda run, folder: None)
        patch.setenv("HELIOMAP_CACHE", str(Path(out).parent / "cache"))
        assert main(["map", *shlex.split(line), "--out", str(out)]) == 0
    return Path(out, "potential.nc")


def altered(path, name, change):
    result = xr.load_dataset(path)
    change(result)
    result.to_netcdf(name)
    return name


def svg_words(path):
    texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    return " ".join(text.text or "" for text in texts).replace("\N{NO-BREAK SPACE}", " ")


def record_words(patch):
    """By file name, the lines of each picture. They are saved in its place, and no map is drawn."""
    words, lines = {}, []

    def save(sheet, path, kind):
        words[path.name] = [text.replace("\N{NO-BREAK SPACE}", " ") for text in lines]
        path.write_text(" ".join(words[path.name]), "utf-8")
        lines.clear()

    patch(Poster, "write", lambda sheet, left, baseline, text, *_, **__: lines.append(text))
    patch(Poster, "save", save)
    patch(canvas, "Labels", lambda *_: None)
    patch(canvas.Canvas, "draw", lambda *_: None)
    return words
