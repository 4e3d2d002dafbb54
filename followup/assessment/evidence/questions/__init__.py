"""What the data cannot settle, and a person is asked."""
