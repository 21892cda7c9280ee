"""Lists all the findings of a study, from which the report writes its verdict."""

from simzo.analysis import lapses, terms
from simzo.analysis.caveats import about_the_study
from simzo.analysis.decision import Decision, operation_of
from simzo.analysis.doubts import about_the_choice
from simzo.analysis.evidence import Evidence
from simzo.analysis.findings import NOTHING, Finding, Weight, present
from simzo.analysis.recommendation import recommendation
from simzo.analysis.records import is_disconnected
from simzo.analysis.sweep import across_conditions


def findings_of(decision: Decision) -> list[Finding]:
    """Findings of equal weight come in the order in which they are best read."""
    evidence = decision.evidence
    if not evidence.points:
        return [Finding("no-runs", Weight.DECISION)]
    advice = _advice(decision)
    flat = lapses.flat_too_soon(evidence, decision.situations, said=advice)
    return present([*advice, flat, *about_the_choice(decision), *qualifications(decision)])


def _advice(decision: Decision) -> list[Finding]:
    """The headline, and the findings that back it."""
    evidence = decision.evidence
    if all(map(is_disconnected, evidence.study.runs)):
        advice = [Finding("nothing-can-run", Weight.DECISION)]
    elif evidence.sweep.conditions:
        advice = across_conditions(decision)
    else:
        advice = recommendation(evidence, decision.situations[0])
    return present([*advice, lapses.falls_apart(evidence)])


def qualifications(decision: Decision) -> list[Finding]:
    """The caveats, notes and terms that any verdict needs, a plan's too."""
    return [*about_the_study(decision), *_notes(decision), *_terms(decision)]


def _notes(decision: Decision) -> list[Finding]:
    evidence = decision.evidence
    notes = [*_target(evidence), decision.operation.costs_note(evidence)]
    if evidence.repeated:
        study = evidence.study
        notes.append(
            Finding("medians", Weight.NOTE, repeats=study.scenario["repeats"], partial=study.partial)
        )
    return notes


def _target(evidence: Evidence) -> list[Finding]:
    if evidence.sweep.target_varies:
        return [Finding("target-varies", Weight.NOTE)]
    point = evidence.points[0]
    level = terms.target_level(evidence, point)
    alive = terms.must_be_alive(evidence, point)
    notes = [Finding("error-means", Weight.NOTE, metric=point.metric)]
    notes += operation_of(point).target(evidence, point, level, alive)
    unit = evidence.unnamed_unit(point)
    if unit != NOTHING:
        notes.append(Finding("unit-unnamed", Weight.NOTE, unit=unit))
    return notes


def _terms(decision: Decision) -> list[Finding]:
    evidence = decision.evidence
    found = [
        terms.staying_on_target(evidence),
        _hold(decision),
        terms.tree_left_out(evidence),
        terms.safeguards(evidence),
        terms.uncounted_calls(evidence),
    ]
    if evidence.repeated:
        found.append(Finding("repeats-cover-luck", Weight.TERM))
    return present(found)


def _hold(decision: Decision) -> Finding | None:
    """What the leader costs if the rounds that prove the target count too."""
    situation = decision.situations[0]
    leader = situation.leader
    if leader is None or not leader.method.held or operation_of(leader.point).hold(leader.point) == 1:
        return None
    held = {cost: leader.method.held[cost] for cost in ("time", "bits", "energy")}
    place = decision.evidence.place(situation.conditions)
    return Finding("hold", Weight.TERM, name=leader.name, place=place, held=held)
