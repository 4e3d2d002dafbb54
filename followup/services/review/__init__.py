"""What engineers say about records: the queue, their reviews, and the meanings of unknown codes and tags.

Decisions on flags belong in `runs`.
"""
