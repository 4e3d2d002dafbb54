from fastapi.testclient import TestClient

from followup.server.app import create_app
from followup.services.context import Caller
from followup.services.operations import tokens


def token_of(service, role="admin", sites=(), days=None):
    return tokens.create_token(service, Caller("test"), role, role, sites, days)["token"]


def client_of(service, role="admin", sites=()):
    """Relative addresses lie under the site `main`."""
    headers = {"Authorization": f"Bearer {token_of(service, role, sites)}"}
    return TestClient(create_app(service), base_url="http://testserver/api/v1/sites/main/", headers=headers)
