"""What went wrong in a study, and how far its figures can be trusted, whichever choice is recommended.

A caveat is a function of the decision. A new one joins the list in `about_the_study`.
"""

from collections import Counter
from itertools import zip_longest

from simzo.analysis.decision import Decision, operation_of
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import Finding, Weight, present
from simzo.analysis.records import BAD_ENDINGS, Record, is_disconnected, median_of
from simzo.hardware.profiles import bundled_profiles

# Warnings about how the input was read, which the details list but which would not change a decision.
_ROUTINE = (
    *("unused-keys", "unused-channel-key", "unused-network-keys", "unused-problem-key", "attributes-unused"),
    *("title-skipped", "totals-skipped", "encoding-guessed", "header-guessed", "columns-guessed"),
    *("ids-assigned", "ids-guessed", "ids-repeat", "missing-values", "kind-guessed", "graph-joined"),
    "short-readings",
    "thin-links",  # those of the recommended choice have a caveat of their own
)
# The first screen has room for one warning. These go first. One that arose in a run has no code.
_GRAVE = ("no-battery", "long-solve", None, "skipped-readings")


def about_the_study(decision: Decision) -> list[Finding]:
    best = next(filter(None, decision.picks), decision.situations[0].nearest)
    return present(
        [
            _unfinished(decision),
            _bad_endings(decision),
            _gravest_warning(decision),
            *operation_of(best.point).caveats(decision.evidence, best),
            _estimated_optimum(decision),
            _unmeasured_rounds(decision),
            _ideal_links(decision),
            *_boards(decision),
        ]
    )


def _unfinished(decision: Decision) -> Finding | None:
    study = decision.evidence.study
    if not study.partial:
        return None
    return Finding("unfinished", Weight.BROKEN_RUNS, ended=len(study.runs), planned=study.planned_runs)


def _bad_endings(decision: Decision) -> Finding | None:
    """A mesh that falls apart is a result, which has a finding of its own."""
    runs = decision.evidence.study.runs
    endings = Counter(run["status"] for run in runs if not is_disconnected(run))
    bad = {status: endings[status] for status in BAD_ENDINGS if endings[status]}
    if not bad:
        return None
    return Finding("bad-endings", Weight.BROKEN_RUNS, runs=len(runs), endings=bad)


def _gravest_warning(decision: Decision) -> Finding | None:
    study = decision.evidence.study
    coded = zip_longest(study.warnings, study.warning_codes)
    left_out = set(_ROUTINE)
    if any(map(is_disconnected, study.runs)):  # their reason repeats these
        left_out |= {"needed-dead-links", "disconnected-point"}
    weighty = [(warning, code) for warning, code in coded if code not in left_out]
    if not weighty:
        return None
    warning, _ = min(weighty, key=lambda pair: _gravity(pair[1]))
    return Finding("warning", Weight.BROKEN_RUNS, warning=warning, others=len(study.warnings) - 1)


def _gravity(code: str | None) -> int:
    return _GRAVE.index(code) if code in _GRAVE else len(_GRAVE)


def _estimated_optimum(decision: Decision) -> Finding | None:
    best = decision.situations[0].nearest
    optimum = median_of(best.runs, "optimum_value")
    value = median_of(best.runs, "worst_value")
    if optimum is None or value is None or not any(run.get("optimum_estimated") for run in best.runs):
        return None
    return Finding("estimated-optimum", Weight.MODEL, name=best.name, value=value, optimum=optimum)


def _unmeasured_rounds(decision: Decision) -> Finding | None:
    """What a cap on the calls of the user's code has cost in certainty."""
    runs = list(filter(_has_unmeasured_rounds, decision.evidence.study.runs))
    if not runs:
        return None
    unseen = [_unseen_before_target(decision.evidence, run) for run in runs if run["reached"]]
    return Finding(
        "unmeasured-rounds",
        Weight.MODEL,
        measured=sum(run["measured_rounds"] for run in runs),
        rounds=sum(run["rounds"] for run in runs),
        unseen=max(unseen, default=None),
    )


def _has_unmeasured_rounds(run: Record) -> bool:
    if run.get("measured_rounds") is None or run["status"] == "failed":
        return False
    if run.get("solves") is not None:  # of a solve, only the end matters
        return False
    return bool(run["measured_rounds"] < run["rounds"])


def _unseen_before_target(evidence: Evidence, run: Record) -> int:
    seen = evidence.trace(run["run"])["round"]
    last_before = seen[seen < run["rounds_to_target"]].max()
    return int(run["rounds_to_target"] - last_before) - 1


def _ideal_links(decision: Decision) -> Finding | None:
    if all(point.has_radio for point in decision.evidence.points):
        return None
    return Finding("ideal-links", Weight.MODEL)


def _boards(decision: Decision) -> list[Finding]:
    """How far the energy of the recommended boards was checked against hardware."""
    choices = [pick for pick in decision.picks if pick] or decision.situations[0].order[:1]
    used = set()
    for choice in choices:
        details = decision.evidence.first_details(choice.method)
        if details and choice.point.has_radio:
            used.update(details["profiles"])
    return [Finding("board-model", Weight.MODEL, board=name) for name in bundled_profiles() if name in used]
