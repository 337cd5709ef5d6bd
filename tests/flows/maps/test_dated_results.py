"""`latest` on systems that cannot replace a link, or cannot make one."""

import os
import shutil
from pathlib import Path

import pytest

from heliomap import RunError
from heliomap.flows.maps.publishing import DatedResults


@pytest.fixture(params=["posix", "windows", "no links"])
def system(request, monkeypatch):
    def as_on_windows(move):
        def moved(source, target):
            if Path(target).is_dir():
                raise PermissionError(13, "Access is denied")
            return move(source, target)

        return moved

    def refuse(*_, **__):
        raise OSError(1, "A required privilege is not held by the client")

    if request.param != "posix":
        for name in ("replace", "rename"):
            monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    if request.param == "no links":
        monkeypatch.setattr(os, "symlink", refuse)
    return request.param


def publish(text, keep=2):
    dated = DatedResults(Path("out"), Path("out/.scratch"))
    shutil.rmtree(dated.scratch, ignore_errors=True)
    (staged := dated.scratch / "results").mkdir(parents=True)
    dated.check()
    (staged / "summary.csv").write_text(text)
    folder = dated.add(staged, text, 1e9 + 10 * len(text))
    dated.prune(keep)
    return dated, folder


def test_latest_follows_each_run(system):
    for text in ("a", "bb", "ccc"):
        dated, folder = publish(text)
        assert Path("out/latest/summary.csv").read_text() == text
        assert (dated.made_from(text), dated.made_from("other")) == (folder, None)
    assert len(list(Path("out").glob("[!.]*"))) == 3
    assert Path("out/latest").is_symlink() == (system != "no links")


def test_a_users_files_outlive_the_folder_that_they_were_in(system):
    publish("a")
    Path("out/latest/notes.txt").write_text("notes")
    Path("out/latest/summary.csv").write_text("edited")
    publish("bb", keep=1)
    assert sorted(path.read_text() for path in Path("out").glob("*.kept-*")) == ["edited", "notes"]


def test_latest_stays_when_it_cannot_be_moved(system, monkeypatch):
    publish("a")

    def but_not_the_new(move):
        def moved(source, target):
            if Path(source) == Path("out/.scratch/latest"):
                raise PermissionError(13, "It is open")
            return move(source, target)

        return moved

    for name in ("replace", "rename"):
        monkeypatch.setattr(os, name, but_not_the_new(getattr(os, name)))
    with pytest.raises(RunError, match="The new results are in"):
        publish("bb")
    assert Path("out/latest/summary.csv").read_text() == "a"
