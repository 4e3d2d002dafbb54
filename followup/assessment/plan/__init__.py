"""Which test intervals should change: the rules that shorten and extend, and what blocks an extension.

Whatever decides when a tag is tested belongs here. The flags that put the plan to people are in `findings`.
"""
