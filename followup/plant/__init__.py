"""What a plant is made of: its registers, its records and their classes, the policy, flags and results.

These are the types that all other packages exchange, and the rules that need only one record or one register.
Nothing here reads a database or a clock. Rules that weigh many records together belong in `assessment`.
"""
