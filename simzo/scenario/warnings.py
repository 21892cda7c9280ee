"""Warnings about a valid scenario that may not be what its author meant."""

from collections.abc import Iterator

from simzo.algorithms.registry import ALGORITHMS
from simzo.fields import DISAGREEMENTS
from simzo.links.loss import loss_after_loss
from simzo.scenario.link import LinkSection
from simzo.scenario.method import MethodSection
from simzo.scenario.schema import Scenario, TargetSection
from simzo.warning import CodedWarning
from simzo.wire.registry import CODECS


def scenario_warnings(scenario: Scenario) -> Iterator[CodedWarning]:
    yield from scenario.guesses
    yield from _of_the_problem(scenario)
    yield from _of_the_target(scenario.target)
    yield from _of_the_link(scenario.link)
    for method in scenario.method:
        yield from _of_a_label(method)


def _of_the_problem(scenario: Scenario) -> Iterator[CodedWarning]:
    if scenario.problem.kind == "regression" and "kind" not in scenario.problem.model_fields_set:
        text = 'problem.kind is not set, so this is a regression. "logistic" and "field" also read a file.'
        yield CodedWarning("kind-guessed", text)


def _of_the_target(target: TargetSection) -> Iterator[CodedWarning]:
    if target.fraction is None:
        return
    if target.value != TargetSection().value:
        text = "{keys} is not used, because target.fraction is set."
        yield CodedWarning("unused-keys", text, keys="target.value")
    if target.metric in DISAGREEMENTS:
        text = "{metric} starts at 0, so target.fraction asks for 0. Set target.value instead."
        yield CodedWarning("fraction-of-zero", text, metric=target.metric)


def _of_the_link(link: LinkSection) -> Iterator[CodedWarning]:
    if link.burst is None or not 0 < link.loss < 1:
        return
    shortest_burst = link.loss / (1 - link.loss)  # with one delivery between every two bursts
    if shortest_burst > link.burst * (1 + 1e-9):
        text = "link.burst is raised from {given:g} to {used:.3g}, the least that link.loss allows."
        used = 1 / (1 - loss_after_loss(link.loss, link.burst))
        yield CodedWarning("burst-raised", text, given=link.burst, used=used)


def _of_a_label(method: MethodSection) -> Iterator[CodedWarning]:
    """A label that is the name of one codec or algorithm, on a method that runs another."""
    for names, actual in ((CODECS.built_in, method.codec), (ALGORITHMS.built_in, method.algorithm)):
        if method.name in names and method.name not in (actual, "none"):
            text = "The method labelled '{label}' runs {part}."
            yield CodedWarning("misleading-label", text, label=method.name, part=actual.shown)
