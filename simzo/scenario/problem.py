"""The [problem] section, which is composed from the keys of every kind of problem."""

from typing import Annotated, Self

from pydantic import model_validator

from simzo.fields import OneOf, Section, keys_of_all
from simzo.problems.registry import PROBLEMS


class _Choice(Section):
    kind: Annotated[str, OneOf(PROBLEMS)] = "sparse-mean"
    """The objective. Left out, it is `regression` with a `file`, and `python` with a `factory`."""


# Pydantic lists the keys of the last base class first, and the scenario reference follows that order.
class ProblemSection(keys_of_all([_Choice, *PROBLEMS.values()][::-1])):  # type: ignore[misc]
    """The [problem] table: `kind`, and the keys of every kind in `PROBLEMS`.

    `build_problem` hands the chosen kind its own keys, and warns of any other key that is set.
    """

    @model_validator(mode="after")
    def _follow_the_files(self) -> Self:
        if "kind" not in self.model_fields_set and (self.factory or self.file):
            # This bypasses pydantic, so that the kind still counts as left out.
            self.__dict__["kind"] = "python" if self.factory else "regression"
        return self
