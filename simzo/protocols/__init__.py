"""The protocols between a node's program and its links: rounds, routing and failure detection."""
