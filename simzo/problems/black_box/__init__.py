"""The `python` problem: a function of the user's own, of which nothing is known but its values."""
