"""The physical layers: frames, airtime, error rates and the states in which a radio draws current."""
