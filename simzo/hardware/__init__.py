"""A node's hardware: its board, its battery, and the ledger through which every joule passes."""
