"""The manual's examples run, its links lead somewhere, and it names every key."""

import re
from pathlib import Path

import pytest

import heliomap
from heliomap.model.layers import LAYERS
from support.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    found = re.findall(rf"```{language}\n(.*?)```", text(name), re.DOTALL)
    assert found
    return found


def printed(name, capsys):
    for block in blocks(name, "python"):
        exec(block, {})
    return [float(number) for number in re.findall(r"-?\d+\.\d+", capsys.readouterr().out)]


def test_the_python_example(capsys):
    (gain,) = printed("commands.md", capsys)
    assert 15 < gain < 45


def test_the_cache_example(services, capsys):
    *ghi, temperature = printed("cache.md", capsys)
    assert len(ghi) >= 2
    assert all(50 < value < 300 for value in ghi)
    assert -10 < temperature < 30


def test_the_studies_load():
    for study in blocks("study.md", "toml"):
        Path("study.toml").write_text(study)
        assert heliomap.Study.load("study.toml").plant != heliomap.Plant()


def test_every_key_and_layer_is_explained():
    keys = {
        *heliomap.Study.model_fields,
        *heliomap.Plant.model_fields,
        *heliomap.Costs.model_fields,
    }
    assert not {key for key in keys if f"`{key}`" not in text("study.md")}
    assert not {name for name in LAYERS if f"`{name}`" not in text("outputs.md")}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^#):]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (name or page.name)
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
