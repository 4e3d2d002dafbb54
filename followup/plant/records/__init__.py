"""Records of failures, tests, demands and bypasses: as they were uploaded, and as they are kept."""
