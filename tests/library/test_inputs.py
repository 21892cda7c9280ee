"""Arrays, DataFrames, matrices, plain functions, starts and weights, as a researcher passes them."""

import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import simzo
from tests.support import watched

RNG = np.random.default_rng(1)
X = RNG.normal([20, 0.001, -300], [5, 0.0002, 40], (60, 3))
Y = X @ [0.5, 4000, -0.02] + 7 + RNG.normal(0, 0.1, 60)
FRAME = pd.DataFrame(X, columns=["heat", "strain", "load"]).assign(wear=Y)
SMALL = {"network": {"topology": "ring", "nodes": 4}, "rounds": {"limit": 15}}
RING = np.roll(np.eye(4), 1, axis=0) + np.roll(np.eye(4), -1, axis=0)
W = np.array([[0.5, 0.4, 0, 0.1], [0.4, 0.4, 0.2, 0], [0, 0.2, 0.5, 0.3], [0.1, 0, 0.3, 0.6]])


def run(scenario=SMALL, out=None, **options):
    return simzo.run(scenario, out, **{"jobs": 1, "report": False} | options)


def outcome(results):
    """All that a study's first run gave, but its id."""
    first = results.runs[0]
    assert first["status"] != "failed", first["reason"]
    return first | {"run": ""}, results.trace(first), results.solution(first).tolist()


def changed(array, place, value):
    copy = array.copy()
    copy[place] = value
    return copy


@pytest.mark.parametrize("kind", ["regression", "logistic"])
def test_the_same_data_give_the_same_runs_in_every_form(kind, tmp_path):
    frame = FRAME if kind == "regression" else FRAME.assign(wear=np.where(Y.mean() < Y, "Worn", "fine"))
    frame.to_csv(tmp_path / "data.csv", index=False)
    expected = outcome(run(SMALL | {"problem": {"kind": kind, "file": tmp_path / "data.csv"}}))
    labels = frame["wear"]
    forms = [(X, labels.to_numpy()), (frame.iloc[:, :3], labels), frame, [X.tolist(), labels.tolist()]]
    for data in (*forms, (sparse.csr_array(X), frame[["wear"]]), (np.asfortranarray(X), labels)):
        assert outcome(run(SMALL | {"problem": {"kind": kind}}, data=data)) == expected


def test_a_pair_for_each_node_is_a_table_with_a_column_of_owners():
    owners = np.repeat([0, 1, 3], [10, 20, 30])
    pairs = [(X[owners == node], Y[owners == node]) for node in range(4)]
    by_column = run(SMALL | {"problem": {"split": "node"}}, data=FRAME.assign(node=owners))
    assert outcome(run(SMALL | {"network": {"topology": "ring"}}, data=pairs)) == outcome(by_column)


def test_pairs_may_be_zipped():
    rows, labels = np.split(X, 4), np.split(Y, 4)
    assert outcome(run(data=zip(rows, labels, strict=True))) == outcome(
        run(data=list(zip(rows, labels, strict=True)))
    )


def test_a_column_of_truth_values_is_a_feature():
    frame = FRAME.assign(load=FRAME["load"] > -300)
    assert outcome(run(data=frame)) == outcome(run(data=(frame.iloc[:, :3].to_numpy(float), Y)))


def test_a_number_never_picks_another_column_than_the_one_of_that_name():
    frame = pd.DataFrame(np.column_stack([X, Y]))
    with pytest.raises(simzo.InputError, match=r'problem.label: .* write "3"'):
        run(SMALL | {"problem": {"label": 3}}, data=frame)
    assert outcome(run(SMALL | {"problem": {"label": "3"}}, data=frame)) == outcome(run(data=(X, Y)))


def test_changed_data_never_get_stored_runs_and_the_same_data_do(tmp_path):
    def stored(data):
        name = run(out=tmp_path, data=data).runs[0]["run"]
        return name, (tmp_path / "runs" / f"{name}.json").stat().st_mtime_ns

    first = stored((X, Y))
    assert stored((X.copy(), Y.copy())) == first
    others = [(X, changed(Y, 7, 0)), (changed(X, (59, 2), 0), Y), FRAME, FRAME.assign(wear=-Y)]
    others += [
        [(X[a:b], Y[a:b]) for a, b in zip(cuts, [*cuts[1:], 60], strict=True)]
        for cuts in ([0, 5, 9, 20], [0, 6, 9, 20])
    ]
    assert len({first[0], *(stored(data)[0] for data in others)}) == 7
    assert simzo.load_results(tmp_path).command == "simzo.run(scenario, data=...)"


def test_data_and_a_plain_function_reach_workers():
    scenario = SMALL | {"repeats": 2}
    for options in (
        {"data": (X, Y)},
        {"problem": simzo.objective(lambda node, x: (x - node) @ (x - node), 2)},
    ):
        assert outcome(run(scenario, jobs=2, **options)) == outcome(run(scenario, **options))


def test_check_and_plan_take_data_and_the_plan_keeps_them():
    scenario = {"rounds": {"limit": 60}, "target": {"fraction": 0.3, "hold": 2}}
    assert simzo.check(scenario, data=(X, Y), graph=RING)["dimension"] == 4
    plan = simzo.plan(scenario, data=(X, Y), graph=RING, trials=3, jobs=1)
    assert outcome(run(plan.scenario, graph=RING)) == outcome(plan.results)
    assert plan.results.details(plan.results.runs[0])["coefficients"]["names"][0] == "x1"
    assert f"<td>algorithm</td><td>{plan.method['algorithm']}</td>" in plan._repr_html_()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ((X, Y[:-1]), "data: X has the shape (60, 3), so y must have the shape (60,), not (59,)"),
        ((X.T, Y), "y must have the shape (3,)"),
        ((X, X), "not (60, 3)"),
        ((X[:, 0], Y), "X[:, None] makes one column"),
        (X, "must be a pair (X, y)"),
        ((X, Y, Y), "not a tuple of length 3"),
        ((X[:0], Y[:0]), "there are no rows"),
        ((changed(X, (4, 1), np.nan), Y), "data: X[4, 1] is NaN"),
        ((X, changed(Y, 9, np.inf)), "data: y[9] is inf"),
        ((np.ma.masked_equal(X, X[2, 0]), Y), "X[2, 0] is NaN"),
        ((X, np.ma.masked_equal(Y, Y[3])), "y[3] is masked"),
        ((X, np.arange(60).astype("datetime64[ns]")), "y holds datetime64"),
        (([X, X], [Y, Y]), "pass zip(Xs, ys)"),
        ([FRAME, FRAME], "is a list of tables"),
        ((X * 1j, Y), "complex"),
        ((X, ["a"] * 59 + [None]), "y[59] is None"),
        ((X, ["a", "b"] * 30), 'set problem.kind = "logistic"'),
        ((FRAME.assign(site="a"), Y), "the column 'site' of X"),
        ((FRAME.mask(X[5, 1] == FRAME), Y), "X[5, 1], in the column 'strain', is NaN"),
        ((FRAME, FRAME["wear"][::-1]), "the same index in different orders"),
        (FRAME.mask(X[5, 1] == FRAME), "row 5 has a NaN in the column 'strain'"),
        ([(X, Y)] * 3, "each of 3 nodes, but 4 take data"),
        ([(X, Y), (X[:, :2], Y)], "data[1]: X has 2 columns"),
        ([(X, Y), (X, changed(Y, 0, np.nan))], "data[1]: y[0] is NaN"),
    ],
)
def test_bad_data_are_refused_with_the_place(data, message):
    with pytest.raises(simzo.InputError, match=re.escape(message)):
        run(data=data)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"kind": "sparse-mean"}, "takes none"),
        ({"kind": "field"}, "a table of readings"),
        ({"label": 1}, "problem.label"),
    ],
)
def test_data_are_never_silently_ignored(keys, message):
    with pytest.raises(simzo.InputError, match=message):
        run(SMALL | {"problem": keys}, data=(X, Y))


def test_an_adjacency_matrix_is_its_graph():
    expected = outcome(run(graph=nx.cycle_graph(4)))
    for matrix in (RING, RING > 0, RING.tolist(), sparse.csr_matrix(RING), sparse.coo_array(RING), W):
        assert outcome(run(graph=matrix)) == expected
    named = run(graph=pd.DataFrame(RING, list("abcd"), list("abcd")))
    assert named.nodes(named.runs[0])["node"] == list("abcd")


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (RING[:3], "not an array of shape (3, 4)"),
        (changed(RING, (0, 2), 1), "A[0, 2] is 1, but A[2, 0] is 0"),
        (changed(RING, (0, 1), np.nan), "A[0, 1] is nan"),
        (np.eye(3), "disconnected"),
        ("ring", "not a str"),
    ],
)
def test_a_bad_adjacency_matrix_is_refused(matrix, message):
    with pytest.raises(simzo.InputError, match=re.escape(message)):
        run(graph=matrix)


def with_weights(weights, topology="ring"):
    return SMALL | {"network": {"topology": topology, "nodes": 4, "weights": weights}}


class Averaging(simzo.Algorithm):
    def run(self, node):
        x = node.start + node.index**2
        while True:
            x = node.mix((yield node.exchange(x)))
            node.publish(x)


def test_nodes_mix_with_the_given_weights_however_they_are_saved(tmp_path):
    np.save(tmp_path / "w.npy", W)
    np.savetxt(tmp_path / "w.txt", W)
    pd.DataFrame(W).to_csv(tmp_path / "indexed.csv")
    pd.DataFrame(W).iloc[::-1, ::-1].to_csv(tmp_path / "reversed.csv", index=False)
    for weights in (W, sparse.csr_array(W), *tmp_path.iterdir()):
        _, states = watched(with_weights(weights) | {"method": [{"algorithm": Averaging}]})
        assert states[2][:, 0] == pytest.approx(W @ W @ W @ [0, 1, 4, 9]), weights
    assert simzo.check(with_weights(W))["spectral_gap"] == pytest.approx(1 - np.linalg.eigvalsh(W)[-2])
    by_file = run({"network": {"weights": tmp_path / "w.npy"}, "rounds": SMALL["rounds"]}, graph=RING)
    assert outcome(run(with_weights(W), tmp_path / "out")) == outcome(by_file)
    assert outcome(run(tmp_path / "out" / "scenario.toml")) == outcome(by_file)


def test_max_degree_weights_are_those_of_the_laplacian():
    graph = nx.lollipop_graph(4, 3)
    eigenvalues = np.linalg.eigvalsh(np.eye(7) - nx.laplacian_matrix(graph).toarray() / 5)
    gap = simzo.check({"network": {"weights": "max-degree"}}, graph=graph)["spectral_gap"]
    assert gap == pytest.approx(1 - eigenvalues[-2])
    assert gap < simzo.check({}, graph=graph)["spectral_gap"]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (changed(W, (1, 2), 0.3), "must be symmetric, but W[1, 2] is 0.3 and W[2, 1] is 0.2"),
        (changed(W, (2, 2), 0.6), "the row of node 2 adds up to 1.1"),
        (np.full((4, 4), 0.25), "W[0, 2] is 0.25, but nodes 0 and 2 have no link"),
        (0.6 * RING - 0.2 * np.eye(4), "W[0, 0] is -0.2"),
        (np.eye(4), "joins node 1 to node 0"),
        (np.eye(3), "must be 4 × 4"),
        ([0.5, 0.5], "or a matrix of numbers"),
        ("max_degree", "cannot read"),
    ],
)
def test_bad_weights_are_refused_with_the_entry(weights, message):
    with pytest.raises(simzo.InputError, match=f"network.weights: .*{re.escape(message)}"):
        simzo.check(with_weights(weights))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"(4, 4), }" + b" " * 12, b"(9999999, 9999999), }", "limit"),
        (b"(4, 4)", b"(9, 9)", "cut short"),
        (b"), }", b"),  ", "header is damaged"),
        (b"<f8", b"<c8", "real numbers"),
    ],
)
def test_a_damaged_array_of_weights_is_refused(old, new, message, tmp_path):
    np.save(file := tmp_path / "w.npy", W)
    file.write_bytes(file.read_bytes().replace(old, new))
    with pytest.raises(simzo.InputError, match=rf"w\.npy.*{message}"):
        simzo.check(with_weights(file))


@pytest.mark.parametrize("kind", ["sparse-mean", "field", "localization", "regression", "logistic"])
def test_every_problem_starts_where_it_is_told_and_converges_from_there(kind):
    problem = {"kind": kind, "start": [1.0, -0.5]} | ({} if kind == "localization" else {"dimension": 2})
    simulation, _ = watched({"network": {"nodes": 6}, "problem": problem, "target": {"fraction": 0.05}})
    assert simulation.setup.firmware.start.tolist() == [1.0, -0.5]
    assert simulation.observer.status == "reached"


def test_a_random_start_follows_the_repeat_and_lies_in_the_set():
    scenario = SMALL | {
        "problem": {"start": "random", "lower": 3, "upper": 4},
        "method": [{}, {"algorithm": "dszo"}],
    }
    first, rival, second = (
        watched(scenario, *which)[0].setup.firmware.start for which in ((0, 0), (1, 0), (0, 1))
    )
    assert (first == rival).all()
    assert len({*first, *second}) == 20
    assert (abs(first - 3.5) < 0.45).all()


def test_a_start_of_the_wrong_length_is_refused_and_one_outside_is_named():
    with pytest.raises(simzo.InputError, match=r"problem\.start: has 2 numbers, but x has 10"):
        simzo.check({"problem": {"start": np.ones(2)}})
    assert any("start lies outside" in text for text in simzo.check({"problem": {"start": 9}})["warnings"])


def test_a_tanh_network_trains_from_a_random_start_to_a_tenth_of_its_loss():
    inputs = np.linspace(-2, 2, 40).reshape(10, 4).T

    def loss(node, x):
        inner, bias, outer = x.reshape(3, 5)
        return np.mean(
            (np.tanh(inputs[node, :, None] * inner + bias) @ outer - np.sin(2 * inputs[node])) ** 2
        )

    scenario = {"problem": {"start": "random"}, "target": {"fraction": 0.05}}
    results = run(scenario, problem=simzo.objective(loss, 15), graph=RING)
    first = results.runs[0]
    at_start = results.trace(first)["worst_gap"][0] + first["optimum_value"]
    assert max(np.mean([loss(node, x) for node in range(4)]) for x in results.solution(first)) < at_start / 10
    assert results.warnings == []


def test_a_function_that_returns_an_array_fails_its_run_with_the_reason():
    def residuals(node, x):
        return x - node

    (failed,) = run(problem=simzo.objective(residuals, 3)).runs
    assert failed["status"] == "failed"
    assert "residuals() returned an array of shape (3,), not a finite number" in failed["reason"]


@pytest.mark.parametrize(("f", "dimension"), [(lambda x: 0, 2), (3, 2), (lambda node, x: 0, 0), (max, 2.5)])
def test_a_bad_function_or_dimension_is_refused_at_once(f, dimension):
    with pytest.raises(simzo.InputError, match=r"takes \(node, x\)|whole number"):
        simzo.objective(f, dimension)
