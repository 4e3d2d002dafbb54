"""What engineers say about records: the queue, reviews, sheets, standing rules, and the meanings of unknowns.

Decisions on flags belong in `runs`.
"""
