"""Signs that records are missing, and the hours that they put in doubt."""
