"""The link models, which carry bits between neighbours. They know no vectors and no rounds."""
