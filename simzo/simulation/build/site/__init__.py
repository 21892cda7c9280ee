"""Builds the site that a scenario's [network] section describes. `topology.build_topology` is the recipe.

The geometry and the graph work are in `simzo.site`. These modules apply the scenario's keys to them, and word
the warnings and errors.
"""
