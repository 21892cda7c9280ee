"""What the MACs that listen before they send share: their keys, their waits and their send queue."""
