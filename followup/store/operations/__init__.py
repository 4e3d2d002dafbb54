"""Sites, who has access, the audit trail, and how scheduled work went."""
