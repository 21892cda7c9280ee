"""Says when the nodes work: for one solve, or for a deployment that solves again and again."""
