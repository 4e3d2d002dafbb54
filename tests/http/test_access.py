import re

import pytest
from sqlalchemy import select

from followup.plant.roles import ROLES
from followup.store import tables
from followup.web.frame import COOKIE, csrf_token
from tests.api.clients import anonymous_client, client_of, shared_app, token_of
from tests.sites import FAILURES

PUBLIC = {"/health", "/sign-in", "/docs", "/docs/oauth2-redirect", "/docs/static", "/openapi.json"}
PUBLIC |= {"/sign-in/company", "/sign-in/callback"}
ROLE_TO_WRITE = {
    "viewer": "what-if sign-out",
    "operator": "imports runs period recalculate upload check pulls",
    "engineer": "withdrawal dismissal confirmation profiles decision review reviews unknowns rejected {id} "
    "undo rules review-sheet {name:text} {kind} deferrals action like-models rereading removal answer columns "
    "setup design records design-values acceptance bounds packages acknowledgement",
    "admin": "sites {site} sharing",
}


def every_route(routes):
    for route in routes:
        if included := getattr(route, "original_router", None):
            yield from every_route(included.routes)
        else:
            yield from ((method, route.path) for method in getattr(route, "methods", None) or ["GET"])


def least_role(method, path):
    if "/tokens" in path:
        return "admin"
    if path.endswith("/record/{kind}") or (method == "POST" and path.endswith("/events/{kind}")):
        return "operator"
    last = path.rpartition("/")[2]
    return "viewer" if method == "GET" else next(role for role, ends in ROLE_TO_WRITE.items() if last in ends.split())


@pytest.mark.slow
def test_every_route_checks_the_token_its_role_and_its_sites(small):
    app, _ = shared_app()
    client, routes = (
        anonymous_client(small.service),
        [route for route in every_route(app.routes) if route[1] not in PUBLIC],
    )
    tokens = {role: token_of(small.service, role) for role in ROLES}
    elsewhere, expired = token_of(small.service, sites=["north"]), token_of(small.service, days=0)
    assert len(routes) > 80

    for method, path in routes:

        def status(token, method=method, path=path):
            address = re.sub(r"{.*?}", "99", path.replace("{site}", "main"))
            headers = {"Authorization": f"Bearer {token}", "Cookie": f"{COOKIE}={token}"} if token else {}
            form = {"csrf": csrf_token(token or "")}
            return client.request(method, address, headers=headers, data=form, follow_redirects=False).status_code

        assert [status(token) for token in (None, "fu_wrong", expired)] == [401] * 3, path
        allowed = [role for role in ROLES if status(tokens[role]) != 403]
        assert allowed == list(ROLES[ROLES.index(least_role(method, path)) :]), (method, path)
        assert "{site}" not in path or status(elsewhere) == 403, path


def test_an_operator_uploads_records_but_no_register(registered):
    client = client_of(registered.service, "operator")
    statuses = [
        client.post("imports", files={"file": ("a.csv", text)}).status_code for text in (FAILURES, "tag,group\nA,ESV")
    ]
    assert statuses == [201, 403]


def test_a_token_is_stored_hashed_and_can_be_revoked(service):
    admin = client_of(service)
    made = admin.post("../../tokens", json={"name": "dashboard", "role": "viewer"}).json()
    with service.database.reading() as tx:
        assert made["token"] not in repr([tx.execute(select(table)).all() for table in (tables.tokens, tables.audit)])
    headers = {"Authorization": f"Bearer {made['token']}"}
    assert admin.get("../../sites", headers=headers).status_code == 200
    assert admin.delete(f"../../tokens/{made['id']}").status_code == 204
    assert admin.get("../../sites", headers=headers).status_code == 401


def test_a_token_limited_to_sites_learns_nothing_of_the_others(plant):
    plant.run()
    client = client_of(plant.service, "admin", ["north"])
    assert [client.get(f"../../{path}").json()["total"] for path in ("sites", "fleet")] == [0, 0]
    assert 'site="main"' not in client.get("../../../../metrics").text
    assert (
        'followup_open_flags{kind="review_backlog",site="main"} 1'
        in client_of(plant.service).get("../../../../metrics").text
    )
    assert client.post("../../tokens", json={"name": "wider", "role": "viewer"}).status_code == 403


@pytest.mark.parametrize("declared", [True, False])
def test_a_body_past_its_bound_is_refused(small, declared):
    small.service.settings = small.service.settings.model_copy(update={"max_upload_mb": 1})
    client = client_of(small.service)
    start = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    for path, kind in (("imports", "multipart/form-data; boundary=b"), ("runs", "application/json")):
        body = start + b"x" * 2_100_000
        assert (
            client.post(path, content=body if declared else iter([body]), headers={"Content-Type": kind}).status_code
            == 413
        )


def test_a_profile_over_http_is_a_name_and_never_a_path(small, tmp_path):
    (tmp_path / "own.toml").write_text("")
    answer = client_of(small.service).post(
        "imports", files={"file": ("a.csv", FAILURES)}, data={"profile": str(tmp_path / "own.toml")}
    )
    assert answer.status_code == 422 and "There is no profile" in answer.json()["detail"]
