import shutil
import sys
from contextlib import closing
from datetime import date

import pytest
from hypothesis import HealthCheck, settings

from followup.cli.main import run
from followup.services.context import Service
from followup.settings import Settings
from tests.processes import Cluster, find_initdb
from tests.sites import Site

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=80, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="Count a skipped test as failed.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip"):
        report.outcome, report.longrepr = "failed", f"A skip fails this run: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def cluster():
    if not find_initdb():
        pytest.skip("PostgreSQL's initdb is not installed")
    with closing(Cluster()) as running:
        yield running


def set_up(url):
    Service(Settings(database_url=url)).database.close()
    return url


@pytest.fixture(scope="session")
def set_up_sqlite(tmp_path_factory):
    return set_up(str(tmp_path_factory.mktemp("template") / "followup.db"))


@pytest.fixture(scope="session")
def set_up_postgresql(cluster):
    return set_up(cluster.new_database())


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    """An empty database, once of each kind. For a test with a `service`, it is a copy of one that is set up."""
    template = request.getfixturevalue(f"set_up_{request.param}") if "service" in request.fixturenames else None
    if request.param == "postgresql":
        return request.getfixturevalue("cluster").new_database(template or "template1")
    if template:
        shutil.copyfile(template, tmp_path / "followup.db")
    return f"sqlite:///{tmp_path / 'followup.db'}"


@pytest.fixture
def service(url):
    opened = Service(Settings(database_url=url))
    with closing(opened.database):
        yield opened


@pytest.fixture
def registered(service):
    """The small plant's registers, without records."""
    return Site(service).with_registers()


@pytest.fixture
def plant(registered):
    """The small plant with its three years of failures."""
    return registered.with_failures()


@pytest.fixture(scope="session")
def registered_sqlite(set_up_sqlite, tmp_path_factory):
    path = shutil.copyfile(set_up_sqlite, tmp_path_factory.mktemp("registered") / "followup.db")
    Site(Service(Settings(database_url=str(path)))).with_registers().service.database.close()
    return path


@pytest.fixture
def small(registered_sqlite, tmp_path):
    """Like `registered`, but on SQLite alone: for behaviour in which the kind of database plays no part.

    It is the database that `command` uses.
    """
    opened = Service(Settings(database_url=str(shutil.copyfile(registered_sqlite, tmp_path / "followup.db"))))
    with closing(opened.database):
        yield Site(opened)


@pytest.fixture
def set_today(monkeypatch):
    """Sets the service's calendar."""

    def set_to(day):
        monkeypatch.setattr(
            "followup.services.context.date", type("Day", (), {"today": lambda: date.fromisoformat(day)})
        )

    return set_to


@pytest.fixture
def in_early_2024(set_today):
    """When the small plant's records are fresh."""
    set_today("2024-02-01")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the entry point in this process, and gives its standard output and error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FOLLOWUP_DATABASE_URL", "")

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["followup", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            run()
        said = capsys.readouterr()
        assert (ended.value.code or 0) == status and "unexpectedly" not in said.err, said.err
        return said

    return call
