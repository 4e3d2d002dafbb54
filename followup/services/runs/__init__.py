"""Making runs and acting on them: the snapshot, the recalculation, the life of a flag, decisions and nights.

The calculation itself belongs in `followup.assessment`, and reading a finished run in `results`.
"""
