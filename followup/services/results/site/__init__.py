"""The site as it is stored, which needs no run: its registers, tags, records and rules, and what is impaired now."""
