"""`python -m tests.api.test_contract` writes docs/openapi.json anew."""

import json
import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from followup.server.app import create_app
from followup.services.context import Service
from followup.settings import Settings
from tests.api.clients import client_of, served_here, shared_app, token_of
from tests.sites import Site

DOCUMENT = Path(__file__).parents[2] / "docs" / "openapi.json"
RULES_BEYOND_THE_SCHEMA = "positive_data_acceptance"  # a well-formed request can name no group, or a day to come
KNOWN = """
[parameters]
"path.site" = "main"
"path.group" = "BDV"
"path.sif" = "SIF-102"

[[operations]]
include-path-regex = "/(flags|failures|runs|imports)/.id"
parameters = { "path.id" = 1 }

[[operations]]
include-path-regex = "/tokens/"
parameters = { "path.id" = 2 }
"""


def test_the_committed_openapi_document_is_the_served_one():
    assert json.loads(DOCUMENT.read_text(encoding="utf-8")) == shared_app()[0].openapi(), __doc__


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_no_departure_from_the_document(small, postgresql, tmp_path):
    """Making the requests up takes longest. So they go to PostgreSQL, and are then sent again to SQLite."""
    plant, asked = Site(Service(Settings(database_url=postgresql.address("plant")))), []
    for site in (plant, small.with_failures()):
        site.run(), site.run()

    async def noting(scope, receive, send):
        async def received():
            body.append((message := await receive()).get("body", b""))
            return message

        if scope["type"] == "http":
            asked.append((scope, body := []))
        await shared_app()[0](scope, received if scope["type"] == "http" else receive, send)

    (tmp_path / "schemathesis.toml").write_text(KNOWN)
    command = [Path(sys.executable).with_name("schemathesis"), "run", "--phases", "fuzzing"]
    command += ["--exclude-checks", RULES_BEYOND_THE_SCHEMA]
    command += ["--max-examples", "8", "--generation-deterministic", "--suppress-health-check", "all"]
    command += ["--header", f"Authorization: Bearer {token_of(plant.service)}"]
    with served_here(plant.service, noting) as address:
        done = subprocess.run([*command, f"{address}/openapi.json"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert plant.run()["id"] > 3, "its requests did not get past the token check"
    plant.service.database.close()

    client = client_of(small.service)
    for scope, body in asked:
        address = httpx.URL("http://testserver", raw_path=scope["raw_path"] + b"?" + scope["query_string"])
        headers = [header for header in scope["headers"] if header[0] in (b"content-type", b"accept", b"prefer")]
        assert client.request(scope["method"], address, headers=headers, content=b"".join(body)).status_code < 500
    assert len(asked) > 300 and small.run()["id"] > 3


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("PATCH", "/api/v1/sites/main", {"archived": 0}),
        ("POST", "runs", {"as_of": 0}),
        ("POST", "runs", {"as_of": "0"}),
        ("POST", "flags/1/decision", {"decision": "accept", "revision": True, "reason": "Agreed"}),
        ("POST", "what-if", {"test_interval_months": True}),
    ],
)
def test_a_value_of_another_type_than_the_documented_one_is_refused(small, method, path, body):
    address = path if path[0] == "/" else f"/api/v1/sites/main/{path}"
    answer = client_of(small.service).request(method, f"http://testserver{address}", json=body)
    assert answer.status_code == 422 and answer.json()["detail"].split(":")[0] in body


def test_a_wrong_method_is_told_all_the_documented_ones(small):
    client = client_of(small.service)
    for path, operations in shared_app()[0].openapi()["paths"].items():
        answer = client.options("http://testserver" + re.sub("{.*?}", "1", path))
        assert answer.status_code == 405 and set(answer.headers["Allow"].lower().split(", ")) == set(operations), path


if __name__ == "__main__":
    DOCUMENT.write_text(json.dumps(create_app(None).openapi(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
