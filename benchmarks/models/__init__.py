"""The models that are compared, ours and others: a binary goes in, its spectrum comes out."""
