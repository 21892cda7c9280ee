"""The objectives that the nodes minimise.

`base` is what the simulator asks of a problem. `kind` is how a problem declares its keys and is built from
them, and `registry` names the kinds: `sparse_mean`, and those in `linear`, `spatial` and `black_box`.
`central` holds the solvers that find their optima before a run.
"""
