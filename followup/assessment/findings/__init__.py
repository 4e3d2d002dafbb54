"""What should be flagged. Each file holds the checks for one kind of flag, or for a few related kinds.

A check is a function that yields a `Finding` for each subject that needs an engineer. `assess.py` lists them all.
"""
