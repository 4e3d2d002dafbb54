"""Keeps each site's model of its review queue for as long as the site's data stays the same."""

from weakref import WeakKeyDictionary

from followup.assessment.suggestions.model import QueueModel
from followup.services.classing.matchers import classifier_of
from followup.services.context import Service
from followup.store import failures
from followup.store.database import Transaction
from followup.store.sites import StoredSite

_models: WeakKeyDictionary[Service, dict[int, tuple[StoredSite, QueueModel]]] = WeakKeyDictionary()


def queue_model(service: Service, tx: Transaction, site: StoredSite) -> QueueModel:
    """`tx` only reads, since the model of a change that is rolled back must not be kept."""
    by_site = _models.setdefault(service, {})
    site_then, model = by_site.get(site.id, (None, None))
    if not model or site_then != site:
        modes_of = classifier_of(tx, site.id, service.policy).modes_of
        model = QueueModel(failures.review_texts(tx, site.id), modes_of, service.policy.phrases)
        by_site[site.id] = site, model
    return model
