"""Brings a run to life on SimPy, with an agent that serves each node's program."""
