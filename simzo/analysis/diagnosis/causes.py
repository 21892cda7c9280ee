"""The settings that can keep a run from its target. Each is blamed only if the run shows its symptom."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simzo import units
from simzo.analysis.diagnosis.advice import Cause, rounded_up
from simzo.analysis.diagnosis.missed import MissedRun
from simzo.analysis.failures import battery_key
from simzo.analysis.findings import Finding
from simzo.analysis.records import as_rows
from simzo.wire.qsgd import Qsgd

_STEP_KEYS = ("step_scale", "step_offset", "step_power")


def obstacles(run: MissedRun) -> list[Cause]:
    """The causes that no number of rounds would cure."""
    return _shown_by(run, _shrunk_set, no_messages, _short_period, _no_repair, _codec_variance)


def mistunings(run: MissedRun) -> list[Cause]:
    """The keys that are far from their usual values, in a direction that fits the run's symptoms."""
    return _shown_by(run, _step, _overshooting, _slow_mixing, _probe, _rounding, _heavy_loss)


def _shown_by(run: MissedRun, *checks: Callable[[MissedRun], Cause | None]) -> list[Cause]:
    causes = (check(run) for check in checks)
    return [cause for cause in causes if cause is not None]


def flat_batteries(run: MissedRun, reason: str) -> Cause | None:
    """Blame the batteries if most ran out, or if they caused the deaths that stalled the run."""
    record = run.record
    table = run.evidence.nodes(record["run"])
    batteries = zip(table["battery_j"], table["energy_j"], strict=True)
    flat = sum(held is not None and spent >= 0.999 * held for held, spent in batteries)
    among = record["deaths"] if record["status"] == "stalled" else record["nodes"]
    if flat <= among / 2:
        return None
    finding = Finding(
        "batteries-ran-out", flat=flat, nodes=record["nodes"], seconds=record["elapsed_s"], reason=reason
    )
    return Cause(finding, _larger_batteries(run))


def _larger_batteries(run: MissedRun) -> dict[str, str]:
    """Enough for every round, with room for the safeguards' traffic."""
    joules: dict[str, float] = {}
    for node in as_rows(run.evidence.nodes(run.record["run"])):
        held = node["battery_j"]
        if held is None:
            continue
        lived = float(run.rounds)
        if node["death_s"] is not None:
            lived = float(np.interp(node["death_s"], run.trace["time_s"], run.trace["round"]))
        needed = 1.5 * node["energy_j"] * run.point.setting("rounds.limit") / max(1.0, lived)
        if needed > held:
            key = battery_key(run.point, node)
            joules[key] = max(joules.get(key, 0.0), rounded_up(needed))
    return {key: units.show(amount, "J") for key, amount in joules.items()}


def _shrunk_set(run: MissedRun) -> Cause | None:
    floor = run.details["shrunk_set_gap"]
    if floor is None or not run.point.metric.endswith("_gap") or not run.settings.get("mu"):
        return None
    if not floor > run.target > 0:
        return None
    # That gap is convex in ε and 0 without it, so this share of ε leaves at most a quarter of the target.
    probe = run.usual if "mu" in run.usual else run.settings
    epsilon = min(run.settings["epsilon"] * run.target / floor / 4, probe["epsilon"])
    mu = probe["mu"] * epsilon / probe["epsilon"]
    return Cause(Finding("outside-shrunk-set", floor=floor), run.method_changes(epsilon=epsilon, mu=mu))


def no_messages(run: MissedRun) -> Cause | None:
    if run.details["traits"]["communicates"]:
        return None
    return Cause(Finding("no-messages"), run.method_changes(algorithm="dszo"))


def _lost_share(run: MissedRun) -> float:
    delivered = run.record.get("delivery_ratio")
    return 0.0 if delivered is None else 1 - delivered


def _short_period(run: MissedRun) -> Cause | None:
    lost = _lost_share(run)
    if lost <= 0.2 or run.excess("period") >= 1:
        return None
    needed = run.usual["period"]
    period = units.show(rounded_up(1.05 * needed, 2), "s")
    return Cause(Finding("short-period", needed=needed, lost=lost), run.method_changes(period=period))


def _no_repair(run: MissedRun) -> Cause | None:
    lost = _lost_share(run)
    deaths = run.record.get("deaths")
    if run.settings.get("repair") != "none" or not (lost or deaths):
        return None
    return Cause(Finding("no-repair", deaths=deaths, lost=lost), run.method_changes(repair="resync"))


def _codec_variance(run: MissedRun) -> Cause | None:
    """An unbiased codec multiplies ‖x − x̂‖² by up to 1 − 2ψ + rψ² in a round, which exceeds 1 if rψ > 2."""
    if run.settings.get("compressor") != "qsgd" or run.excess("levels") >= 1:
        return None
    levels = run.settings["levels"]
    dimension = run.record["dimension"]
    r, _ = Qsgd(levels=levels).bound(dimension)
    psi = run.settings.get("psi", 1.0)  # choco-sgd fixes it
    if r * psi > 2 and run.late("compression_error") > 10 * run.late("consensus_error"):
        finding = Finding("codec-variance", levels=levels, dimension=dimension)
        return Cause(finding, run.back_to_usual("levels"))
    return None


def _step(run: MissedRun) -> Cause | None:
    if "step_scale" not in run.usual:
        return None
    steps = run.rounds * run.settings.get("local_steps", 1)
    first = step_size(run.settings, 0) / step_size(run.usual, 0)
    last = step_size(run.settings, steps) / step_size(run.usual, steps)
    overshot = run.trace["mean_gap"].max() > 10 * run.trace["mean_gap"][0]
    if first > 2 and overshot:
        finding = Finding("step-too-long", ratio=first)
    elif last > 2.5 and not run.is_noiseless:
        finding = Finding("step-too-long-for-noise", ratio=last)
    elif last < 0.25 and not run.nodes_disagree and not run.is_unstable:
        finding = Finding("step-too-short", ratio=last)
    else:
        return None
    return Cause(finding, run.back_to_usual(*_STEP_KEYS))


def step_size(keys: Mapping[str, Any], count: int) -> float:
    scale, offset, power = (keys[key] for key in _STEP_KEYS)
    return float(scale / (count + offset) ** power)


def _overshooting(run: MissedRun) -> Cause | None:
    large = [key for key in ("gamma", "psi") if run.excess(key) > 1.5]
    if "momentum" in run.usual and run.settings["momentum"] > 0.5:
        large.append("momentum")
    if not large or not run.is_unstable:
        return None
    changed = ["gamma", "psi"]
    if run.settings.get("momentum"):
        changed.append("momentum")
    return Cause(Finding("mixing-overshoots", keys=large), run.back_to_usual(*changed))


def _slow_mixing(run: MissedRun) -> Cause | None:
    if run.is_unstable or not run.nodes_disagree:
        return None
    if small := [key for key in ("gamma", "psi") if run.excess(key) < 0.2]:
        return Cause(Finding("mixing-too-slow", keys=small), run.back_to_usual("gamma", "psi"))
    if sparse := [key for key in ("k", "levels") if run.excess(key) < 0.3]:
        return Cause(Finding("codec-too-sparse"), run.back_to_usual(*sparse))
    return None


def _probe(run: MissedRun) -> Cause | None:
    excess = run.excess("mu")
    stood_still = len(set(run.trace["mean_gap"])) == 1
    if excess > 10 and not run.is_noiseless:
        finding = Finding("probe-too-long", ratio=excess)
    elif excess < 0.1 and (run.is_unstable or stood_still):
        finding = Finding("probe-too-short")
    else:
        return None
    return Cause(finding, run.back_to_usual("mu", "epsilon"))


def _rounding(run: MissedRun) -> Cause | None:
    """Only where x itself is sent. A change of x shrinks, and its rounding error with it."""
    bits = run.settings.get("float_bits", 64)
    if not run.details["traits"]["sends_state"] or bits == 64 or run.is_falling:
        return None
    if run.late("compression_error") > run.late("consensus_error") / 10:
        return Cause(Finding("short-floats", bits=bits), run.method_changes(float_bits=2 * bits))
    return None


def _heavy_loss(run: MissedRun) -> Cause | None:
    delivered = run.record.get("delivery_ratio")
    if delivered is None or delivered >= 0.5 or run.settings.get("sync") != "clock":
        return None
    if not delivered:  # a barrier asks again for what is lost, which is of no use if nothing ever arrives
        return Cause(Finding("nothing-arrived"), {})
    return Cause(Finding("little-arrived", share=delivered), run.method_changes(sync="barrier"))
