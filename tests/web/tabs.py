"""A browser's tab without the browser: it sends a page's forms with the fields that the page gave them."""

import re
from urllib.parse import urljoin

from lxml import html

from followup.web.page import COOKIE
from tests.api.clients import anonymous_client, token_of


def signed_in(service, role="admin"):
    return anonymous_client(service, headers={"Accept": "text/html"}, cookies={COOKIE: token_of(service, role)})


class Tab:
    def __init__(self, client, answer):
        answer = client.get(answer) if isinstance(answer, str) else answer
        self.client, self.status, self.address = client, answer.status_code, str(answer.url)
        self.page = html.fromstring(re.sub(r"(?s)<(script|style)>.*?</\1>", "", answer.text))
        self.text = " ".join(self.page.text_content().split())

    @property
    def said(self):
        """The notice of what was done."""
        return " ".join(" ".join(self.page.xpath("//*[@id='said']//text()")).split())

    def form(self, action):
        """The first that changes something at an address which ends so."""
        for form in self.page.forms:
            address = urljoin(self.address, form.get("action") or "")
            if form.method == "POST" and re.search(f"{action}$", address.partition("?")[0]):
                return form, address
        raise AssertionError(f"{self.address} has no form for {action}: {self.text}")

    def filled(self, action, typed):
        """The address and the fields. A field that is typed into must be one of the form's, or one of its buttons."""
        form, address = self.form(action)
        outside = self.page.xpath("//*[@form=$name]", name=form.get("id", ""))
        fields = {}
        for name, value in [*form.form_values(), *((f.name, f.value or "") for f in outside if f.tag == "input")]:
            fields.setdefault(name, []).append(value)
        assert typed.keys() <= {each.get("name") for each in [*form.iter(), *outside]}
        return address, fields | typed

    def send(self, action, files=None, **typed):
        address, fields = self.filled(action, typed)
        return Tab(self.client, self.client.post(address, data=fields, files=files))

    def follow(self, text):
        return Tab(self.client, urljoin(self.address, self.page.xpath("//a[normalize-space()=$t]/@href", t=text)[0]))
