"""The `regression` and `logistic` problems: linear models of rows that are divided among the nodes."""
