"""Real processes on loopback: starting them, waiting on them, and seeing where they listen."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def family(process):
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


def is_gone(member):
    with suppress(psutil.NoSuchProcess):
        return member.status() == psutil.STATUS_ZOMBIE
    return True


def listening_hosts(*processes):
    hosts = set()
    for member in (member for process in processes for member in family(process)):
        with suppress(psutil.NoSuchProcess):
            sockets = member.net_connections()
            hosts |= {entry.laddr.ip for entry in sockets if entry.status == psutil.CONN_LISTEN}
    return hosts


@contextmanager
def running(log, *arguments, cwd=None, **env):
    """`python -m ...`, with its output in `log`."""
    command = [sys.executable, "-m", *map(str, arguments)]
    with (
        log.open("w") as file,
        subprocess.Popen(
            command, stdout=file, stderr=file, cwd=cwd, env=os.environ | env, start_new_session=True
        ) as process,
    ):
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
