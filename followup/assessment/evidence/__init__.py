"""What the records support: hours, failures, rates, tests, demands, and the PFD that follows from them.

Whatever counts or estimates belongs here. Proposing an interval belongs in `plan`, and warning people in `findings`.
"""
