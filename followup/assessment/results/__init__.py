"""Fills in the results that a run stores for each group and SIF. Their types are in `followup.plant.results`.

Nothing is decided here: these files collect what `evidence` and `plan` have worked out.
"""
