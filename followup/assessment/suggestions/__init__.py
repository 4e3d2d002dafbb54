"""Help with the review queue: which records to read first, which to decide together, and what to suggest.

Nothing here classes a record. It all follows from the queued and the decided records alone, with no random choice.
"""
