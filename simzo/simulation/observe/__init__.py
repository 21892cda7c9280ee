"""Watches a run from outside. It sees every node, and takes no simulated time."""
