"""The one table that turns findings into words. Each module here has the rows of one topic.

A row is a function whose arguments are a finding's figures. A figure that is a finding itself has been put
into words by then, so no row needs to know another. A row only words what it is given, and decides nothing.
"""

from collections.abc import Callable
from typing import Any

from simzo.analysis.findings import Finding
from simzo.report.sentences import (
    caveats,
    deployment,
    diagnosis,
    lapses,
    parts,
    plan,
    recommendation,
    sweep,
    terms,
)

TOPICS = (parts, recommendation, sweep, deployment, lapses, caveats, terms, diagnosis, plan)
SENTENCES: dict[str, Callable[..., str]] = {code: row for topic in TOPICS for code, row in topic.ROWS.items()}


def say(finding: Finding) -> str:
    figures = {name: _worded(figure) for name, figure in finding.figures.items()}
    return SENTENCES[finding.code](**figures)


def _worded(figure: Any) -> Any:
    if isinstance(figure, Finding):
        return say(figure)
    if isinstance(figure, list):
        return [_worded(item) for item in figure]
    return figure
