"""The design of a plant: its groups, tags and SIFs, and how the rows of a register file change them."""
