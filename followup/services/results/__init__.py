"""Reading: runs, flags, records, history, comparisons, what-if, the fleet and the data of a report.

Nothing here writes to the database.
"""
