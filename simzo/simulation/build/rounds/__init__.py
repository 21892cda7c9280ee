"""The four kinds of round: barrier, clock, tree and free. Each knows its needs and its protocol."""
