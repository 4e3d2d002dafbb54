"""When tags should be tested: the rules and the solver for intervals, what is due, and what blocks relaxing.

Whatever decides when a tag is tested belongs here. The flags that put the plan to people are in `findings`.
"""
