"""The pace of requests, and faults of proxies and certificates."""

import os
import shutil
import ssl
import subprocess
import threading

import pytest

from heliomap.ingest.services import http
from support.server import Services


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        def seconds_for(self, pacer, requests):
            start = self.now
            for _ in range(requests):
                while wait := pacer.take_turn():
                    self.now += wait + 1e-9
            return self.now - start

    monkeypatch.setattr(http, "time", Clock())
    return http.time


def test_the_rate_halves_with_each_429_and_recovers(clock):
    pacer = http.RateLimiter()
    assert clock.seconds_for(pacer, 4) == pytest.approx(0, abs=1e-6)
    assert clock.seconds_for(pacer, 100) == pytest.approx(10)
    sent = clock.now - 1
    for _ in range(4):  # under way together
        pacer.slow_down(sent)
    assert clock.seconds_for(pacer, 100) == pytest.approx(20, abs=0.3)
    pacer.slow_down(clock.now)
    assert clock.seconds_for(pacer, 100) == pytest.approx(40, abs=0.3)
    for _ in range(30):
        pacer.recover()
    assert clock.seconds_for(pacer, 100) == pytest.approx(10, abs=0.4)


def test_the_pace_holds_across_tiles_and_slows_after_a_429(cli, services, monkeypatch):
    monkeypatch.setattr(http, "SPACING", 0.03)
    services.fault = lambda *_: "429" if len(services.arrivals) == 1 else None
    turns, take_turn = [], http.RateLimiter.take_turn

    def noted(self):
        turns.append((self, self._slowing))
        return take_turn(self)

    monkeypatch.setattr(http.RateLimiter, "take_turn", noted)
    assert cli("fetch 68,48,72,51 --weather sse").code == 0
    assert len({pacer for pacer, _ in turns}) == 1
    assert turns[0][1] == 1 < turns[-1][1]


def test_a_lasting_429_is_no_fault_of_a_cell(cli, services):
    services.fault = lambda _, query: "429" if query["longitude"] == "62.5" else None
    done = cli("fetch 61,41,64,42 --weather sse")
    assert (done.code, "limits requests" in done.err) == (1, True)


@pytest.fixture
def no_proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith(("_proxy", "_ca_bundle"))]:
        monkeypatch.delenv(name)


@pytest.mark.usefixtures("no_proxy")
@pytest.mark.parametrize("fault", ["closed", "407", "malformed"])
def test_a_proxys_fault_names_its_cure_and_not_its_password(cli, services, monkeypatch, fault):
    with Services() as closed:
        address = {"closed": closed.url, "407": services.url, "malformed": "http://:x"}[fault]
    monkeypatch.setenv("HTTP_PROXY", address.replace("//", "//me:secret@"))
    services.fault = lambda *_: "407"
    done = cli("fetch 43,77 --weather sse")
    assert (done.code, "HTTP_PROXY" in done.err, "secret" in done.err) == (1, True, False)


@pytest.mark.usefixtures("no_proxy")
@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_an_untrusted_certificate_names_a_cure_that_works(cli, monkeypatch):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem "
    make += "-out ca.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(make.split(), check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("ca.pem", "key.pem")
    with Services() as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("HELIOMAP_POWER_URL", server.url.replace("http", "https"))
        outcomes = []
        for bundle in ("", "missing.pem", "key.pem", "ca.pem"):
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
            done = cli("fetch 43,77 --weather sse")
            outcomes.append((done.code, "REQUESTS_CA_BUNDLE" in done.err))
        server.shutdown()
    assert outcomes == [(1, True)] * 3 + [(0, False)]
