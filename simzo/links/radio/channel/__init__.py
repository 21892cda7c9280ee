"""The radio channel: what level one node gets from another. It knows no frames and no protocol."""
