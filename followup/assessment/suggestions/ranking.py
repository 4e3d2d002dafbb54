"""How likely each queued record is to be dangerous, by a logistic regression on the site's own decisions.

Before there are any, the phrases teach it: unread records that look dangerous are weak examples of the one class, and
the others of the other. So the words that go with those phrases on this site count from the first page on.
"""

import numpy as np
from scipy import sparse

from followup.assessment.suggestions.texts import DANGEROUS, Texts
from followup.reliability.units import Floats

_C = 10.0  # the inverse strength of the regularisation
_UNREAD_DANGEROUS_WEIGHT = 0.3  # of each such record, beside 1 for a decided one
_UNREAD_OTHERS_WEIGHT = 10.0  # of all other unread records together, at most
_MOST_UNREAD_EXAMPLES = 2000  # of each kind, so that training takes no longer on a long queue


def danger_scores(texts: Texts, vectors: sparse.csr_matrix) -> Floats:
    """One for each queued record. `vectors` has a row for each of those, and then for each decided one."""
    from sklearn.linear_model import LogisticRegression  # slow to load

    every, unread = [*texts.queued, *texts.decided], len(texts.queued)
    looks_dangerous = np.array([text.looks_dangerous for text in every], dtype=bool)
    is_dangerous = looks_dangerous.copy()
    is_dangerous[unread:] = [text.record.failure_class in DANGEROUS for text in texts.decided]
    if not is_dangerous.any():  # then the records that are least like the harmless ones come first
        is_dangerous[:unread] = True
    if is_dangerous.all() or not unread:
        return np.zeros(unread)

    weights = np.concatenate([np.zeros(unread), np.ones(len(texts.decided))])
    for kind in (True, False):
        if len(rows := np.flatnonzero(is_dangerous[:unread] == kind)):
            step = len(rows) // _MOST_UNREAD_EXAMPLES + 1
            each = _UNREAD_DANGEROUS_WEIGHT if kind else min(_UNREAD_OTHERS_WEIGHT / len(rows), 0.2)
            weights[rows[::step]] = each * step
    weights[is_dangerous] *= weights[~is_dangerous].sum() / weights[is_dangerous].sum()

    is_negated = [bool(text.wording.negations) for text in every]
    features = sparse.hstack([vectors, np.column_stack([looks_dangerous, is_negated]) * 0.5], format="csr")
    examples = np.flatnonzero(weights)
    model = LogisticRegression(C=_C, solver="liblinear", random_state=0, tol=1e-3)
    model.fit(features[examples], is_dangerous[examples], sample_weight=weights[examples])
    return np.asarray(model.decision_function(features[:unread])).round(6)
