"""Which registered tag or SIF a record names, exactly or nearly."""
