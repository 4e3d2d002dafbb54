"""Which class a record gets, from its codes, its words, its earlier uploads, the standing rules and the reviews."""
