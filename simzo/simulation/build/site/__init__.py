"""Builds the site that a scenario's [network] section describes."""
