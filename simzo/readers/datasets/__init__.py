"""Reads the data of a problem: the rows of a linear model, or the readings of each node."""
