"""The scenario: its schema, its loading and its sweeps. `simulation.build` turns it into parts."""
