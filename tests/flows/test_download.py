"""The failure policy is the same for every service."""

import re

import pytest

from heliomap.ingest.services import http

STRIP = "40.5,48.2,99.5,48.8"  # six tiles of weather


@pytest.fixture(autouse=True)
def _one_at_a_time(monkeypatch):
    monkeypatch.setattr(http, "PARALLEL", 1)


def test_three_tiles_of_weather_that_fail_in_a_row_stop_the_download(cli, services):
    services.fault = lambda *_: "403"
    done = cli(f"fetch {STRIP} --weather sse")
    assert done.code == 1
    assert "Tiles N40E040, N40E050, N40E060 could not be fetched" in done.err


def test_three_tiles_of_terrain_that_fail_in_a_row_stop_the_download(cli, services):
    services.fault = lambda *_: "403"
    done = cli(f"fetch {STRIP} --terrain copernicus")
    assert (done.code, "3 tiles could not be fetched" in done.err) == (1, True)
    assert len(services.faulted) <= 16


def test_a_tile_that_arrives_starts_the_count_again(cli, services):
    def fault(_, query):
        return None if query["longitude-min"] in ("60", "90") else "403"

    services.fault = fault
    done = cli(f"fetch {STRIP} --weather sse")
    assert re.findall(r"N40E\d+", done.err) == ["N40E040", "N40E050", "N40E070", "N40E080"]
    services.fault = lambda *_: None
    services.take()
    assert cli(f"fetch {STRIP} --weather sse").code == 0
    assert {query["longitude-min"] for query in services.take()} == {"40", "50", "70", "80"}
