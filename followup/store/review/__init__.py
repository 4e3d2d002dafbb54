"""What engineers have said about records: reviews, confirmed meanings and standing rules."""
