"""What a record's free text says: the failure modes that it describes, and which texts are alike."""
