"""No command overwrites or deletes a file that it did not write."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

from heliomap import RunError
from heliomap.catalog.outputs import LEDGER, output
from heliomap.flows.maps.publishing import move_in

pytestmark = pytest.mark.slow


def write(name, text, command="tmy"):
    with output(Path(name), command) as partial:
        partial.write_text(text)


def kept(folder="."):
    return sorted(path.read_bytes() for path in Path(folder).rglob("*.kept-*"))


def test_only_the_same_commands_unedited_file_is_replaced(caplog):
    write("a.csv", "first")
    write("a.csv", "second")
    assert (kept(), caplog.text) == ([], "")
    Path("a.csv").write_text("edited")
    write("a.csv", "third")
    write("a.csv", "fourth", "site --hourly")
    Path("a.csv").write_text("mine")
    write("a.csv", "fifth", "site --hourly")
    assert kept() == [b"edited", b"mine", b"third"]
    assert all(path.name in caplog.text for path in Path().glob("a.kept-*.csv"))


def test_a_link_and_its_target_are_kept():
    Path("mine.csv").write_text("mine")
    Path("a.csv").symlink_to("mine.csv")
    write("a.csv", "new")
    assert next(Path().glob("*.kept-*")).readlink() == Path("mine.csv")
    assert kept() == [b"mine"]


@pytest.mark.parametrize("ledger", ["", "[]", '{"a.csv": 3}'])
def test_a_damaged_ledger_loses_nothing(ledger):
    write("a.csv", "old")
    Path(LEDGER).write_text(ledger)
    write("a.csv", "new")
    assert kept() == [b"old"]


def test_a_failure_puts_the_users_files_back(monkeypatch):
    for folder in ("staged", "out"):
        Path(folder).mkdir()
        for name in "abc":
            Path(folder, name).write_text(folder)
    replace = Path.replace

    def locked(path, target):
        if path == Path("staged/b"):
            raise PermissionError(13, "It is open")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(RunError, match="as they were"):
        move_in(Path("staged"), Path("out"))
    assert {p.name: p.read_text() for p in Path("out").iterdir()} == dict.fromkeys("abc", "out")


def test_maps_and_sites_among_a_users_files(cli):
    Path("out/geotiff").mkdir(parents=True)
    in_the_way = ["geotiff/ghi.tif", "report.html", "summary.csv"]
    beside = ["geotiff/p90.tif", "geotiff/x.tif", "off_grid.png"]
    for name in in_the_way + beside:
        Path("out", name).write_text(name)
    line = "map Malta --mount fixed --out out"
    assert cli(line).err.count("is kept as") == 3
    assert kept() == [name.encode() for name in in_the_way]
    assert [Path("out", name).read_text() for name in beside] == beside

    # With no ledger, as the first release left its folders.
    Path("out", LEDGER).unlink()
    Figure().savefig("out/decision.png")
    mine = Path("out/decision.png").read_bytes()
    assert cli(f"{line} --losses 5").err.count("is kept as") == 1
    assert mine in kept()
    assert [Path("out", name).read_text() for name in beside] == beside

    report = Path("out/report.html").read_bytes()
    site = "site 35.9,14.4 --mount fixed --out out --hourly out/hours.csv"
    assert cli(site).err.count("is kept as") == 1
    assert report in kept()
    names = {path.name for path in Path("out").iterdir()}
    assert cli(f"{site} --losses 5").code == 0
    Path("out", LEDGER).unlink()
    assert cli(f"{site} --losses 6").code == 0
    assert {path.name for path in Path("out").iterdir()} == names


@pytest.mark.parametrize("line", ["tmy 43,77 --out a.epw", "tmy 43,77 --out a.nc"])
def test_a_typical_year_keeps_a_users_file(cli, line):
    Path(line.split()[-1]).write_text("mine")
    assert "is kept as" in cli(line).err
    assert cli(line.replace("43", "44")).code == 0
    assert kept() == [b"mine"]
