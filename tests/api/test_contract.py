"""`python -m tests.api.test_contract` writes docs/openapi.json anew."""

import json
import subprocess
import sys
from pathlib import Path

from followup.server.app import create_app
from tests.api.clients import token_of
from tests.processes import serving

DOCUMENT = Path(__file__).parents[2] / "docs" / "openapi.json"
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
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
    assert json.loads(DOCUMENT.read_text(encoding="utf-8")) == create_app(None).openapi(), __doc__


def test_schemathesis_finds_no_500_and_no_departure_from_the_document(plant, url, tmp_path):
    plant.run(), plant.run()
    (tmp_path / "schemathesis.toml").write_text(KNOWN)
    command = [Path(sys.executable).with_name("schemathesis"), "run", "--checks", CHECKS, "--phases", "fuzzing"]
    command += ["--max-examples", "8", "--generation-deterministic", "--suppress-health-check", "all"]
    command += ["--header", f"Authorization: Bearer {token_of(plant.service)}"]
    with serving(url, "--no-worker") as address:
        done = subprocess.run([*command, f"{address}/openapi.json"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert plant.run()["id"] > 3, "its requests did not get past the token check"


if __name__ == "__main__":
    DOCUMENT.write_text(json.dumps(create_app(None).openapi(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
