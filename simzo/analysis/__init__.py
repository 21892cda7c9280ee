"""Stored records in, findings out: statistics, ranking and diagnosis. It has no words of its own."""
