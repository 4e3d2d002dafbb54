"""Keeps the classed records in step with the uploads, the registers, the reviews and the policy.

It is called after any of those has changed. The rules that give a record its class are in `followup.plant`.
"""
