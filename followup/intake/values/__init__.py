"""What one cell holds: a text, a date, a quantity or a measured value."""
