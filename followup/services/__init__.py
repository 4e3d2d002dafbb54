"""The use cases, each in one transaction. Commands, routes, pages and jobs all go through them.

Each package may use those below it:

- `operations`: running the service for a company
- `runs` and `review`: recalculating, and what engineers decide
- `set_up` and `company`: from a plant's documents to its first result; what spans sites
- `results`: reading
- `imports`: bringing data in
- `snapshots.py` and `open_matters.py`: reading a site for an assessment, and what its questions are made from
- `unmended.py`: the failed tests and demands that nothing has followed
- `classing`: keeping the classed records in step with the uploads
- `other_sites.py` and `change_control.py`: what the sites' runs say of each model; holding a change for approval

`context.py`, `listing.py` and `audit_words.py` hold what all of them share.
"""
