import gc
import re
import sys
from contextlib import closing
from datetime import date

import pytest
from hypothesis import HealthCheck, settings

from followup.cli.main import run
from followup.services.context import Service
from followup.settings import Settings
from tests.databases import STATES, Postgresql, Sqlite
from tests.processes import Cluster, find_initdb
from tests.shared import ABSENT
from tests.sites import Site

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=80, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # what has been imported stays, so the collector need not walk it again and again
    gc.set_threshold(20_000)


def pytest_collection_modifyitems(items):
    """`make test` leaves out what needs PostgreSQL or a browser. Tests of real processes mark themselves."""
    for item in items:
        parameters = getattr(item, "callspec", None) and item.callspec.params.values()
        is_on_postgresql = any(isinstance(each, str) and each == "postgresql" for each in parameters or ())
        if is_on_postgresql or {"cluster", "chromium"} & set(item.fixturenames):
            item.add_marker("slow")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="Fail a test that is skipped, unless for ../shared.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip") and ABSENT not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"A skip fails this run: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def cluster():
    if not find_initdb():
        pytest.skip("PostgreSQL's initdb is not installed")
    with closing(Cluster()) as running:
        yield running


@pytest.fixture(scope="session")
def sqlite(tmp_path_factory):
    return Sqlite(tmp_path_factory.mktemp("states"))


@pytest.fixture(scope="session")
def postgresql(cluster):
    return Postgresql(cluster)


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    """A database of each kind. It is new, unless the test has a `service`: then it holds what its fixtures promise."""
    if "service" not in request.fixturenames:
        is_sqlite = request.param == "sqlite"
        return (
            f"sqlite:///{tmp_path / 'followup.db'}" if is_sqlite else request.getfixturevalue("cluster").new_database()
        )
    state = next(state for state in reversed(STATES) if state in (*request.fixturenames, "empty"))
    databases = request.getfixturevalue(request.param)
    if request.param == "postgresql" and request.node.get_closest_marker("own_database"):
        return databases.copy(state)
    return databases.address(state, tmp_path)


@pytest.fixture
def service(url, request):
    opened = Service(Settings(database_url=url))
    with closing(opened.database):
        if url.startswith("postgresql") and url == (shared := request.getfixturevalue("postgresql")).url:
            opened.database = shared.service.database  # whose connections and compiled statements are warm
        yield opened


@pytest.fixture
def registered(service):
    """The small plant's registers, without records."""
    return Site(service)


@pytest.fixture
def plant(registered):
    """The small plant with its three years of failures."""
    return registered


@pytest.fixture
def small(sqlite, tmp_path):
    """Like `registered`, but on SQLite alone: for behaviour in which the kind of database plays no part.

    It is the database that `command` uses.
    """
    opened = Service(Settings(database_url=sqlite.address("registered", tmp_path)))
    with closing(opened.database):
        yield Site(opened)


@pytest.fixture(scope="module")
def one_service(tmp_path_factory):
    service = Service(Settings(database_url=str(tmp_path_factory.mktemp("plants") / "followup.db")))
    with closing(service.database):
        yield service


@pytest.fixture
def site(one_service, request):
    """An empty site, in a database that the tests of one module share."""
    return Site(one_service, re.sub(r"\W", "-", request.node.name))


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
