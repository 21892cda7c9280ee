"""The one place that decides which method wins. The terminal, the report and comparison.csv all show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from simzo.analysis.statistics import Estimate, Sample, median_cost, paired_ratio


@dataclass(frozen=True)
class Ranking:
    """How some methods compare on one cost, such as the time to the target.

    `rank` makes one. The `leader` has the least median, which may be luck. Only a `winner` may be shown as
    first: it is the leader, where the repeats show that it costs less than every other method.
    """

    leader: str | None = None  # None if no method reached the target in most repeats
    winner: str | None = None
    ratios: dict[str, Estimate] = field(default_factory=dict)  # the leader's cost / each other method's
    rivals: list[str] = field(default_factory=list)  # the others that reached the target, cheapest first
    level_with: list[str] = field(default_factory=list)  # the rivals that the repeats cannot tell from it
    # The methods that missed the target, but stopped before they had spent as much as the leader.
    not_ruled_out: list[str] = field(default_factory=list)


def rank(samples: Mapping[str, Sample]) -> Ranking:
    """Rank the methods whose costs are given, by label. Of two equal medians, the earlier one leads."""
    medians = {label: median_cost(list(sample.values())) for label, sample in samples.items()}
    reached = [label for label in medians if medians[label].known]
    reached.sort(key=lambda label: medians[label].value)
    if not reached:
        return Ranking()
    leader, *rivals = reached
    ratios = {label: paired_ratio(samples[leader], samples[label]) for label in samples if label != leader}
    unbeaten = [label for label, ratio in ratios.items() if not ratio.surely_below(1)]
    may_be_cheaper = [label for label, ratio in ratios.items() if ratio.relation == "?" or ratio.value >= 1]
    return Ranking(
        leader,
        winner=leader if ratios and not unbeaten else None,
        ratios=ratios,
        rivals=rivals,
        level_with=[label for label in rivals if label in unbeaten],
        not_ruled_out=[label for label in may_be_cheaper if label not in rivals],
    )
