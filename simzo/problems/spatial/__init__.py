"""The `field` and `localization` problems, which depend on where the nodes stand."""
