"""From a plant's own documents to its first result, and how far that can be trusted."""
