"""Fills in the details that folders of simzo 0.1.0 and 0.2.0 lack, so that nothing else needs to know."""

from simzo.algorithms.registry import ALGORITHMS
from simzo.algorithms.traits import Traits, traits_of, unknown_traits
from simzo.analysis.records import Record, changes_at, setting_at
from simzo.hardware.profiles import bundled_profiles
from simzo.links.registry import LINK_MODELS
from simzo.simulation.result import Details


def completed(details: Details, scenario: Record, sweep: Record, version: str) -> Details:
    """A stored run's details with `traits` and `profiles`. `sweep` is its point, and `version` wrote it."""
    details = details.copy()
    if "traits" not in details:
        details["traits"] = _traits(details["method"].get("algorithm", ""))
    if "profiles" not in details:
        # The boards of 0.1.0 are simpler models, of which the checks against hardware say nothing.
        details["profiles"] = [] if version == "0.1.0" else _bundled_boards(scenario, sweep)
    return details


def _traits(name: str) -> Traits:
    """Opening a folder runs no plug-in's code."""
    if name in ALGORITHMS.built_in:
        return traits_of(ALGORITHMS.built_in[name])
    return unknown_traits(name)


def _bundled_boards(scenario: Record, sweep: Record) -> list[str]:
    link = LINK_MODELS[setting_at(scenario, sweep, "link.model")]
    used = {setting_at(scenario, sweep, "node.profile") or link.default_profile}
    changes = changes_at(scenario, sweep)
    for number, override in enumerate(setting_at(scenario, sweep, "node.override") or (), start=1):
        used.add(changes.get(f"node.override[{number}].profile", override.get("profile")))
    custom = {board["name"] for board in setting_at(scenario, sweep, "node.custom") or ()}
    return sorted(name for name in bundled_profiles() if name in used - custom)
