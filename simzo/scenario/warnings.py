"""Warnings about a valid scenario that may not be what its author meant."""

from collections.abc import Iterator

from simzo.algorithms.registry import ALGORITHMS
from simzo.fields import DISAGREEMENTS
from simzo.links.loss import loss_after_loss
from simzo.scenario.schema import Scenario, TargetSection
from simzo.warning import CodedWarning
from simzo.wire.registry import CODECS


def scenario_warnings(scenario: Scenario) -> Iterator[CodedWarning]:
    yield from scenario.guesses
    target, link = scenario.target, scenario.link
    if scenario.problem.kind == "regression" and "kind" not in scenario.problem.model_fields_set:
        text = 'problem.kind is not set, so this is a regression. "logistic" and "field" also read a file.'
        yield CodedWarning("kind-guessed", text)
    if target.fraction is not None and target.value != TargetSection().value:
        yield CodedWarning(
            "unused-keys", "{keys} is not used, because target.fraction is set.", keys="target.value"
        )
    if target.fraction is not None and target.metric in DISAGREEMENTS:
        text = "{metric} starts at 0, so target.fraction asks for 0. Set target.value instead."
        yield CodedWarning("fraction-of-zero", text, metric=target.metric)
    if link.burst is not None and 0 < link.loss < 1 and link.loss / (1 - link.loss) > link.burst * (1 + 1e-9):
        text = "link.burst is raised from {given:g} to {used:.3g}, the least that link.loss allows."
        used = 1 / (1 - loss_after_loss(link.loss, link.burst))
        yield CodedWarning("burst-raised", text, given=link.burst, used=used)
    for method in scenario.method:
        for names, actual in ((CODECS.built_in, method.codec), (ALGORITHMS.built_in, method.algorithm)):
            if method.name in names and method.name not in (actual, "none"):
                text = "The method labelled '{label}' runs {part}."
                yield CodedWarning("misleading-label", text, label=method.name, part=actual.shown)
