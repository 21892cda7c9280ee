"""The kinds of problem that `problem.kind` can name."""

from simzo.problems.black_box.kind import PythonKind
from simzo.problems.kind import ProblemKind
from simzo.problems.linear.kinds import LogisticKind, RegressionKind
from simzo.problems.sparse_mean import SparseMeanKind
from simzo.problems.spatial.field import FieldKind
from simzo.problems.spatial.localization import LocalizationKind
from simzo.registry import Registry

PROBLEMS = Registry[type[ProblemKind]](
    {
        "sparse-mean": SparseMeanKind,
        "field": FieldKind,
        "localization": LocalizationKind,
        "regression": RegressionKind,
        "logistic": LogisticKind,
        "python": PythonKind,
    }
)
