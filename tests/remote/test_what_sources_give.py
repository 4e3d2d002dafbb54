"""The habits of Maximo, SAP and PostgreSQL as sources."""

import socket
import struct
import threading

import pytest

from followup.intake.columns.profiles import ProofTestRules
from followup.remote import sql_source
from followup.remote.sources import Source
from followup.services.imports.profiles import keep_profile, named_profile
from followup.settings import Settings
from tests.remote.servers import running
from tests.remote.test_pulls import filled, pull, with_source  # noqa: F401 (a fixture)
from tests.sites import ENGINEER


@pytest.fixture
def maximo(small, with_source):  # noqa: F811
    with running("maximo") as system:
        system.configure = lambda more="": with_source(small, system.as_toml(more))
        system.configure()
        yield filled(system)


def put_elsewhere(system, number, changed="2024-01-30"):
    system.put(f"0 {number}", changed, tag="20-BDV-001", day="2023-05-01", more={"wonum": number, "siteid": "THERE"})


def test_a_first_pull_names_several_maximo_sites_and_a_siteid_leaves_the_others_out(small, maximo):
    put_elsewhere(maximo, "1")
    assert "the sites HERE and THERE" in pull(small).error and not small.failures()
    maximo.configure('siteid = "here"')
    assert "1 order of THERE" in pull(small).imports[0].notes[0] and small.failure("1")["tag"] == "20-ESV-001"


def test_a_source_that_has_pulled_before_keeps_colliding_numbers_apart_and_is_flagged(small, maximo):
    def is_flagged():
        small.run("2024-02-01")
        return "mixed_sites" in [flag["evidence"]["cause"] for flag in small.flags("data_quality")]

    assert not pull(small).error and not is_flagged()
    put_elsewhere(maximo, "1")
    for _ in range(2):
        assert not pull(small).error and is_flagged()
        assert (small.failure("1")["tag"], small.failure("THERE/1")["tag"]) == ("20-ESV-001", "20-BDV-001")
    maximo.configure('siteid = "HERE"')
    assert not pull(small).error and not is_flagged()


def test_a_task_is_no_record_and_no_test_unless_it_tells_of_a_failure(small, maximo):
    rules = ProofTestRules(
        orders=[{"column": "worktype", "values": "PT"}], failed=[{"column": "problemcode", "values": "FTC"}]
    )
    with small.service.changing("main", ENGINEER) as change:
        own = named_profile(small.service, "main", "maximo").model_copy(update={"name": "own", "proof_tests": rules})
        keep_profile(change, own, "With tests")
    maximo.configure('profile = "own"')
    maximo.records.clear()
    for number, (text, mode, is_a_task) in enumerate(
        [
            ("Proof test", "", False),
            ("Get a permit", "", True),
            ("Valve did not close", "", True),
            ("Stroke", "FTC", True),
        ]
    ):
        more = {"istask": is_a_task, "worktype": "PT", "actfinish": "2023-05-01T12:00:00+01:00"}
        maximo.put(
            f"W{number}", "2023-05-01", tag=f"20-ESV-00{number + 1}", day="2023-05-01", text=text, mode=mode, more=more
        )
    assert not pull(small).error and [test["record_id"] for test in small.events("tests")] == ["W0"]
    assert {each["record_id"]: each["failure_class"] for each in small.failures()} == {"W2": "review", "W3": "DU"}


@pytest.mark.parametrize("heeds_public_uri", [True, False])
def test_pages_stay_on_the_api_fit_the_cap_and_bring_the_internal_status(small, maximo, heeds_public_uri):
    maximo.largest_page, maximo.heeds_public_uri = 100, heeds_public_uri
    maximo.put("1", "2022-01-02", more={"status": "INARB", "status_maxvalue": "INPRG"})
    maximo.put("2", "2022-01-02", more={"status": "FERTIG", "status_maxvalue": "COMP"})
    (report,) = pull(small).imports
    assert report.unread_columns == [] and [small.failure(n)["status"] for n in "12"] == ["open", "closed"]
    maximo.largest_page = 5
    assert "smaller page_size" in pull(small).error
    maximo.configure("page_size = 5")
    assert pull(small).imports[0].covers[0] > "2024"


def test_saps_phase_effect_and_deletion_never_hide_a_dangerous_record(small, with_source):  # noqa: F811
    with running("sap") as system:
        with_source(small, filled(system).as_toml())
        system.put("1", "2022-01-02", more={"ConcatenatedActiveSystStsName": "ZZZZ", "NotifProcessingPhase": "3"})
        system.put("2", "2022-01-02", more={"MalfunctionEffect": "1", "MalfunctionEffectText": "No impact"})
        system.put("3", "2022-01-02", cancelled=True, more={"MaintenanceOrder": "4000123"})
        system.put("4", "2022-01-02", cancelled=True)
        assert pull(small).imports[0].unread_columns == []
    assert small.failure("1")["status"] == "open"
    assert [small.failure(n)["failure_class"] for n in "234"] == ["DU", "review", "cancelled"]


def source_at(url):
    return Source(name="db", type="sql", url=url, since="2021-01-01", whole_site=True, query="SELECT 1")


@pytest.mark.parametrize(
    ("url", "sslmode"),
    [
        ("postgresql+psycopg://reader@db.example.com/work", "verify-full"),
        ("postgresql://reader@/work?host=db.example.com", "verify-full"),
        ("postgresql://reader@localhost/work?host=localhost,db.example.com", "verify-full"),
        ("postgresql://reader@localhost/work?hostaddr=192.0.2.1", "verify-full"),
        ("postgresql://reader@db.example.com/work?sslmode=require", "require"),
        ("postgresql://reader@/work?host=/run/postgresql", None),
    ],
)
def test_a_database_on_another_machine_has_its_certificate_checked(url, sslmode):
    assert sql_source._engine(source_at(url), Settings()).url.query.get("sslmode") == sslmode


def test_a_source_without_a_secret_is_not_sent_the_services_own_password(small, with_source, monkeypatch):  # noqa: F811
    monkeypatch.setenv("PGPASSWORD", "our-own-password")
    heard = []

    def ask_for_a_password(listener):
        with listener.accept()[0] as connection:
            connection.recv(1000)
            connection.sendall(b"R" + struct.pack("!ii", 8, 3))  # AuthenticationCleartextPassword
            heard.append(connection.recv(1000))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        (server := threading.Thread(target=ask_for_a_password, args=(listener,))).start()
        url = f"postgresql://reader@127.0.0.1:{listener.getsockname()[1]}/work?sslmode=disable&gssencmode=disable"
        with_source(
            small,
            f'[[source]]\nname="db"\ntype="sql"\nurl="{url}"\nsince=2021-01-01\nwhole_site=true\nquery="SELECT 1"',
        )
        assert "no password" in pull(small).error
        server.join()
    assert len(heard) == 1 and b"our-own" not in heard[0]
