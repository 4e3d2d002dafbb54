"""Which column holds what: by its heading, by a profile, or else by `guessing` from its values."""
