"""`python -m tests.api.test_contract` writes docs/openapi.json anew."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from followup.server.app import create_app
from tests.api.clients import client_of, shared_app, token_of
from tests.processes import serving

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


def test_schemathesis_finds_no_500_and_no_departure_from_the_document(plant, url, tmp_path):
    plant.run(), plant.run()
    (tmp_path / "schemathesis.toml").write_text(KNOWN)
    command = [Path(sys.executable).with_name("schemathesis"), "run", "--phases", "fuzzing"]
    command += ["--exclude-checks", RULES_BEYOND_THE_SCHEMA]
    command += ["--max-examples", "8", "--generation-deterministic", "--suppress-health-check", "all"]
    command += ["--header", f"Authorization: Bearer {token_of(plant.service)}"]
    with serving(url, "--no-worker") as address:
        done = subprocess.run([*command, f"{address}/openapi.json"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert plant.run()["id"] > 3, "its requests did not get past the token check"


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
