"""Turns a scenario into the frozen description of one run. Nothing is simulated here."""
