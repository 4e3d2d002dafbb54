"""What every page has: a signed-in caller, and forms that are checked, carried out once, and truly reported."""

import hashlib
import hmac
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import RedirectResponse
from starlette.concurrency import run_in_threadpool

from followup.errors import Forbidden
from followup.http.guard import GuardedRoute, Handler, TheCaller, TheService, revision_in, service_of
from followup.plant.roles import Role
from followup.services.context import Caller, Service, today
from followup.services.operations.sessions import caller_behind
from followup.services.operations.sites import list_sites
from followup.services.results.site.registers import registered_tags
from followup.store.engine.sql import Window
from followup.store.operations.submissions import Done
from followup.web import notices, submissions
from followup.web.frame import BY_SCRIPT, COOKIE, PAGE_SIZE, csrf_token, local, render, site_address
from followup.web.tag_links import with_tag_links


async def check_csrf(request: Request, secret: str | None) -> None:
    sent = (await request.form()).get("csrf")
    if (
        not secret
        or not isinstance(sent, str)
        or not hmac.compare_digest(sent.encode(errors="replace"), csrf_token(secret).encode())
    ):
        raise Forbidden("This form is out of date, or came from another site. Reload the page, and try again.")


class PageRoute(GuardedRoute):
    def caller(self, request: Request, role: Role) -> Caller:
        return caller_behind(service_of(request), request.cookies.get(COOKIE), request.path_params.get("site"), role)

    async def check_body(self, request: Request) -> None:
        await super().check_body(request)
        if request.method != "GET":
            await check_csrf(request, request.cookies.get(COOKIE))

    async def answer(self, request: Request, handler: Handler) -> Response:
        if request.method == "GET":
            return await handler(request)
        form, service, state = await request.form(), service_of(request), request.state
        state.caller = replace(state.caller, read_at=revision_in(form.get("read_at")), receipt=[])
        state.fields, state.done = form.multi_items(), None
        if "form_id" not in form:
            return await handler(request)
        digest = submissions.digest_of_form(request, form)
        async with submissions.in_turn(service, digest):
            if earlier := await run_in_threadpool(submissions.done_before, service, digest):
                words = earlier.words and f"This was sent before, and is not done again. {earlier.words}"
                return _going_on(request, earlier._replace(words=words))
            response = await handler(request)
            if done := state.done or _done_in_place(request):
                await run_in_threadpool(submissions.remember, service, digest, done)
            return response


def _done_in_place(request: Request) -> Done | None:
    """Of a form whose answer is its own page."""
    receipt = request.state.caller.receipt
    return Done(quote(request.scope["path"]), notices.receipt_in_words(receipt)) if receipt else None


def _going_on(request: Request, done: Done) -> Response:
    """A script is told the address, and follows it by itself."""
    response = RedirectResponse(done.address, 200 if BY_SCRIPT in request.headers else 303)
    if done.words:
        notices.leave_notice(response, done)
    return response


def page_router(prefix: str = "/sites/{site}") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=PageRoute)


@dataclass
class _Page:
    """What a page's function is given: the request, the service, the caller and the window of its list."""

    request: Request
    service: Service
    caller: Caller
    window: Window
    previewed: str = ""
    is_edited_since: bool = False

    @property
    def base(self) -> str:
        site = self.request.path_params.get("site")
        return site_address(site) if site else ""

    def render(self, template: str, **context: object) -> Response:
        sites = list_sites(self.service, self.caller).items
        name = self.request.path_params.get("site", "").strip().casefold()
        here = next((site for site in sites if site["site"].casefold() == name), None)
        registered = partial(registered_tags, self.service, name)
        links = (
            {"linked": cache(lambda text: with_tag_links(text, site_address(here["site"]), registered))} if here else {}
        )
        own_changes = [told.entry["id"] for told in self.caller.receipt or ()]
        response = render(
            self.request,
            template,
            status=200,
            sites=sites,
            here=here,
            offset=self.window.offset,
            today=today().isoformat(),
            days_acknowledged=self.service.policy.watch.days_acknowledged,
            read_at=max([self.request.state.revision, *own_changes]),
            said=(said := notices.waiting_notice(self.request)),
            previewed=self.previewed,
            is_edited_since=self.is_edited_since,
            **links | context,
        )
        if said:
            notices.clear_notice(response)
        return response

    def was_emptied(self, field: str) -> bool:
        """Whether the form has this field, with nothing in it."""
        return any(name == field and not str(value).strip() for name, value in self.request.state.fields)

    def confirms(self, *values: object) -> bool:
        """Whether Save was pressed on a preview of just these values. If not, the form must show their effect first."""
        sent = dict(getattr(self.request.state, "fields", ()))
        self.previewed = hashlib.sha256(repr(values).encode()).hexdigest()[:24]
        self.is_edited_since = bool(sent.get("save")) and sent.get("previewed", self.previewed) != self.previewed
        return bool(sent.get("save")) and not self.is_edited_since

    def done(self, path: str, also: str = "", *, of_the_site: bool = True, back: str = "", **kept: object) -> Response:
        """Go on to a page that says what was stored, and then `also`. `kept` are its query parameters.

        `back` is an address that the form has named instead.
        """
        query = urlencode({name: value for name, value in kept.items() if value})
        stored = notices.receipt_in_words(self.caller.receipt or ())
        address = f"{self.base if of_the_site else ''}{path}?{query}".rstrip("?")
        return self.go_on(local(back, address), f"{stored} {also}" if stored else notices.NOTHING)

    def go_on(self, address: str, words: str = "") -> Response:
        """After work that leaves no entry in the audit trail, such as a run."""
        self.request.state.done = done = Done(address, words.strip())
        return _going_on(self.request, done)


async def _page(
    request: Request, service: TheService, caller: TheCaller, offset: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> _Page:
    return _Page(request, service, caller, Window(PAGE_SIZE, offset))


Page = Annotated[_Page, Depends(_page)]
