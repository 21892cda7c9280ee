"""Problems built as a run builds them, and the small files that the tests read."""

import json

import numpy as np

from simzo.randomness import Streams
from simzo.scenario.load import load
from simzo.scenario.sweep import cases
from simzo.simulation.build.problem import build_problem
from simzo.simulation.build.site.topology import build_topology
from simzo.warning import CodedWarning


def built(nodes=6, network=None, repeat=0, graph=None, make=None, allow_code=False, **keys):
    """The topology and the problem of a scenario whose [problem] section holds `keys`."""
    keys = {key: str(value) if key == "file" else value for key, value in keys.items()}
    scenario = load({"network": network or {"topology": "grid", "nodes": nodes}, "problem": keys})
    case = cases(scenario, graph=graph, factory=make, allow_code=allow_code)[0]
    streams = Streams(0, repeat)
    topology = build_topology(case, streams, None)
    problem = build_problem(case, topology, streams)
    for warning in problem.warnings:
        fields = json.loads(json.dumps(warning.fields, allow_nan=False))
        assert CodedWarning(warning.code, warning.template, **fields) == warning
    return topology, problem


class Built:
    """A problem with f over all its nodes at hand."""

    def __init__(self, *arguments, **keys):
        self.topology, self.problem = built(*arguments, **keys)
        self.nodes, self.dimension = len(self.topology), self.problem.dimension
        self.objective = self.problem.objective(np.ones(self.nodes, dtype=bool))
        self.optimum = self.objective.minimum(self.problem.constraint)
        self.warnings = "\n".join(self.problem.warnings)
        self.assumptions = "\n".join(self.problem.assumptions)

    def f(self, x):
        return float(self.objective.values(np.array([x], dtype=float))[0])

    def oracle(self, node):
        return self.problem.oracle(node, np.random.default_rng(node))

    def own_value(self, node, x):
        """F_i(x, ξ) at the node's first sample."""
        oracle = self.oracle(node)
        return oracle.value(np.array(x, dtype=float), next(oracle.samples))


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def table(path, header, rows):
    return written(path, "".join(",".join(map(str, row)) + "\n" for row in [header, *rows]))


def made_up_rows(count=90, width=4, seed=0):
    """Correlated features of very different sizes, and labels with heavy-tailed noise."""
    rng = np.random.default_rng(seed)
    plain = rng.standard_normal((count, width)) + rng.standard_normal((count, 1))
    labels = plain.dot(np.linspace(1, -0.5, width)) + 0.5 * rng.standard_t(3, count) + 2
    return (plain + 1) * np.geomspace(0.05, 20, width), labels


def data_file(path, features, labels):
    header = [f"a{number}" for number in range(features.shape[1])]
    return table(path, [*header, "y"], np.column_stack([features, labels]).tolist())
