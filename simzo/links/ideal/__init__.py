"""The ideal links, which have bandwidth, latency and loss, but no collisions."""
