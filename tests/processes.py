"""Real processes for tests and benchmarks: a throwaway PostgreSQL cluster, and the command itself."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import httpx
import psycopg

COMMAND = [sys.executable, "-m", "followup"]
_ASKING = httpx.Client(limits=httpx.Limits(max_keepalive_connections=0))  # one for all, since each is slow to make
_QUICKLY = "-F -c wal_level=minimal -c max_wal_senders=0 -c full_page_writes=off -c autovacuum=off"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return found


def answers(address):
    try:
        return _ASKING.get(address)
    except httpx.TransportError:
        return None


def environment(url, **settings):
    clean = {name: value for name, value in os.environ.items() if not name.startswith("FOLLOWUP_")}
    return clean | {f"FOLLOWUP_{name.upper()}": str(value) for name, value in {"database_url": url, **settings}.items()}


def followup(url, *arguments, cwd=None, **settings):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(url, **settings), capture_output=True, text=True, cwd=cwd, timeout=600
    )


@contextmanager
def started(url, *arguments, log=subprocess.DEVNULL, **settings):
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)], env=environment(url, **settings), stdout=log, stderr=log
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def serving(url, *arguments, **settings):
    """Yields the address of a running `followup serve`."""
    port = free_port()
    with started(url, "serve", "--port", port, *arguments, **settings) as process:
        wait_for(lambda: process.poll() is not None or answers(f"http://127.0.0.1:{port}/health"))
        assert process.poll() is None, "the service stopped"
        yield f"http://127.0.0.1:{port}"


def find_initdb():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve()


class Cluster:
    def __init__(self, durable=False):
        self.folder, self.port, self.numbers = Path(tempfile.mkdtemp(prefix="followup-pg-")), free_port(), count()
        self.user = "postgres" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--auth=trust", "--username=followup", "--encoding=UTF8", "--locale=C", "--no-sync")
        self.options = f"-p {self.port} -h 127.0.0.1 -k {self.folder} {'' if durable else _QUICKLY}"
        self.start()

    def _run(self, program, *arguments):
        command = [find_initdb().with_name(program), "-D", self.folder / "data", *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log", self.folder / "log", "-o", self.options)

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)

    def new_database(self, like="template1"):
        """`like` is the name or the address of a database to copy."""
        name, server = f"db{next(self.numbers)}", f"postgresql://followup@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {like.rpartition('/')[2]}")
        return f"{server}/{name}"
