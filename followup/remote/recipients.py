"""Sends a message by e-mail, chat or webhook, to each recipient of an address on their own."""

import copy
import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import apprise

from followup.secrecy import keep_secret

_LISTS_OF_RECIPIENTS = ("targets", "channels", "rooms", "users", "topics", "devices")  # as Apprise's services name them
_ANSWER_SECONDS = 30.0  # with Apprise's own 4, a slow webhook that has taken a message would seem to have failed


class Recipient(NamedTuple):
    """`target` and `address` are hashes, since an address may hold a password."""

    notifier: apprise.NotifyBase | None
    target: str
    address: str

    def takes(self, title: str, body: str) -> bool:
        sender = apprise.Apprise()
        is_usable = self.notifier is not None and sender.add(self.notifier)
        return bool(is_usable and sender.notify(body, title, body_format=apprise.NotifyFormat.TEXT))


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def recipients_of(url: str) -> Iterator[Recipient]:
    """So that one who is refused does not make the others get it again. What the address itself sets is kept."""
    keep_secret(url)
    if (notifier := apprise.Apprise.instantiate(url)) is None:
        yield Recipient(None, _hashed(url), _hashed(url))
        return
    keep_secret(notifier.password)
    if "rto=" not in url:
        notifier.socket_read_timeout = max(notifier.socket_read_timeout, _ANSWER_SECONDS)
    if "overflow=" not in url:
        notifier.overflow_mode = apprise.OverflowMode.SPLIT
    lists = {name: each for name in _LISTS_OF_RECIPIENTS if isinstance(each := vars(notifier).get(name), list)}
    if sum(map(len, lists.values())) < 2:
        yield Recipient(notifier, _hashed(url), _hashed(url))
        return
    for name, target in ((name, target) for name, each in lists.items() for target in each):
        alone = copy.copy(notifier)
        vars(alone).update({other: [] for other in lists} | {name: [target]})
        yield Recipient(alone, _hashed(f"{url} {target}"), _hashed(url))
