"""Design data from the rows of a table: groups, tags, SIFs and an FMEDA."""
