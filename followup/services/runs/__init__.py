"""Making runs and acting on them: nights, the life of a flag, decisions, plans, approvals, deferrals and entries.

The calculation itself belongs in `followup.assessment`, and reading a finished run in `results`.
"""
