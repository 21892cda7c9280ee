"""What is computed in one place before a run: the optimum of f, and its curvatures. No node sees it."""
