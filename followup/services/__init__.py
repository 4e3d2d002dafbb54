"""The use cases, each in one transaction. Commands, routes, pages and jobs all go through them.

Each package may use those below it:

- `operations`: running the service for a company
- `runs` and `review`: recalculating, and what engineers decide
- `set_up`: from a plant's documents to its first result
- `results`: reading
- `imports`: bringing data in
- `snapshots.py`: reading a site for an assessment
- `classing`: keeping the classed records in step with the uploads

`context.py` and `listing.py` hold what all of them share.
"""
