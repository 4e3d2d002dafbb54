"""Keeps each site's model of its review queue for as long as the site's data stays the same."""

from weakref import WeakKeyDictionary

from followup.assessment.suggestions.model import QueueModel
from followup.assessment.suggestions.texts import read_texts
from followup.services.classing.matchers import classifier_of
from followup.services.classing.unreported import failed_days
from followup.services.context import Service
from followup.store.engine.database import Transaction
from followup.store.operations.sites import StoredSite
from followup.store.records import failures

_models: WeakKeyDictionary[Service, dict[int, tuple[StoredSite, QueueModel]]] = WeakKeyDictionary()


def queue_model(service: Service, tx: Transaction, site: StoredSite) -> QueueModel:
    """`tx` only reads, since the model of a change that is rolled back must not be kept."""
    by_site = _models.setdefault(service, {})
    site_then, model = by_site.get(site.id, (None, None))
    if not model or site_then != site:
        modes_of = classifier_of(tx, site.id, service.policy).modes_of
        texts = read_texts(failures.review_texts(tx, site.id), modes_of, failed_days(tx, site.id), service.policy)
        model = QueueModel(texts, service.policy.phrases.book)
        by_site[site.id] = site, model
    return model
