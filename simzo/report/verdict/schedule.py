"""What the verdict says of a deployment that solves again and again."""

import math
from collections.abc import Iterator, Sequence

from simzo import units
from simzo.analysis.choices import Choice
from simzo.report.view import BAD_ENDINGS, View, measured, median_of
from simzo.report.words import LINKS, whole_percent

_STAYS = {"field": "the map stays", "localization": "the position stays"}
_BRIEF_SETTLING = 4  # solves


def over_radio(view: View, choice: Choice) -> str:
    """The choice's name, and its radio unless the name says that already."""
    is_named = {"link.model", "option"} & set(view.decisions) or not view.has_radio(choice.point)
    return (
        choice.name if is_named else f"{choice.name} over {LINKS[view.setting(choice.point, 'link.model')]}"
    )


def outcome(view: View, choice: Choice) -> str:
    """Such as "the map stays within 0.2 °C in 97 % of solves, and the first battery is flat after …"."""
    point, runs = choice.point, choice.method.runs
    stays = "the error stays below"
    if view.setting(point, "target.metric") == "worst_error":
        stays = _STAYS.get(view.setting(point, "problem.kind"), "the predictions stay") + " within"
    target, share = (median_of(runs, key) or 0.0 for key in ("target_value", "solves_on_target"))
    level = view.error(point, target) + (f" (in {unit})" if (unit := view.unnamed_unit(point)) else "")
    text = f"{stays} {level} in {whole_percent(share)} of solves, and "
    if choice.lifetime is None:
        return f"{text}a solve takes {choice.show('time')} and {choice.show('energy')}"
    if not choice.lifetime.known:
        return f"{text}no battery is flat within {units.show(choice.lifetime.value, 's')}"
    first = {run["lifetime_node"] for run in runs}
    whose = f", node {first.pop()}'s," if len(first) == 1 else ""
    return f"{text}the first battery{whose} is flat after {choice.show('lifetime')}"


def first_node(choice: Choice) -> str:
    """A sentence for where the repeats disagree, so that the headline names no node."""
    nodes = [run["lifetime_node"] for run in measured(choice.method)] if choice.lifetime else []
    if len(set(nodes)) < 2 or nodes[0] is None:
        return ""
    return f"Which battery is flat first varies with the repeat. On the report's map it is node {nodes[0]}'s."


def shelf_life(view: View, choice: Choice) -> str:
    """A sentence for where the cell ages before it is flat."""
    deployment = details.get("deployment") if (details := view.first_details(choice.method)) else None
    if not (choice.lifetime and deployment and (keeps := deployment["shelf_life_s"])):
        return ""
    text = f"{deployment['battery_type']} keeps for only about {units.show(keeps, 's')}, so plan on no more."
    return text if choice.lifetime.value > keeps else ""


def settling(on_target: Sequence[bool | None]) -> int:
    """How many solves came before the first that ended on target."""
    return on_target.index(True) if True in on_target else len(on_target)


def _slow_start(view: View, choice: Choice, every: float) -> Iterator[str]:
    is_warm = view.setting(choice.point, "schedule.start") == "warm"
    tables = (view.results.solves(run) for run in choice.method.runs if run["reached"] and is_warm)
    if (count := max((settling(table["on_target"]) for table in tables), default=0)) > _BRIEF_SETTLING:
        yield (
            f"Up to {count} solves miss the target at first, so the answer is poor for the first "
            f"{units.show(count * every, 's')}. A larger schedule.rounds shortens that."
        )


def lifetime_caveats(view: View, choice: Choice) -> Iterator[str]:
    details = view.first_details(choice.method)
    if choice.lifetime is None or not details or not (deployment := details.get("deployment")):
        return
    if all(run["status"] in BAD_ENDINGS and not run["lifetime_s"] for run in measured(choice.method)):
        return
    yield from _slow_start(view, choice, deployment["every_s"])
    count = round(median_of(choice.method.runs, "solves") or 0)
    solves, seen = units.counted(count, "solve"), count * deployment["every_s"]
    is_dated = any(view.setting(choice.point, f"problem.{key}") for key in ("time", "interval"))
    solves += f" that span {units.show(seen, 's')}" if is_dated and seen >= units.DAY else ""
    extrapolated = f"is extrapolated from {solves}, and " if deployment["extrapolated"] else ""
    text = f"The battery life {extrapolated}assumes that a battery gives all its charge. Real ones give less."
    if view.setting(choice.point, "link.model") == "tsch":
        text += " It needs TSCH firmware that suspends its data slots between solves."
    if view.setting(choice.point, "node.harvest"):
        text += " It counts on all of the harvest being stored, which needs a rechargeable battery."
    if not any(view.nodes(measured(choice.method)[0]["run"])["sensing_j"]):
        text += " It leaves out the sensors' own energy, which node.sensing gives."
    if _never_leaks(view, choice):
        yield (
            "A battery that is given as an amount does not discharge by itself here, as a named cell does, "
            "so it seems to last longer. Set node.self_discharge."
        )
    if is_dated and extrapolated and seen < units.DAY:
        yield (
            f"With a solve every {units.show(deployment['every_s'], 's')}, the study spans only "
            f"{units.show(seen, 's')}. If the readings change faster at other times of day, solves need more "
            "rounds, and the batteries are flat sooner. With a day of readings, "
            f"schedule.solves = {math.ceil(units.DAY / deployment['every_s'])} covers it all."
        )
    yield text


def _never_leaks(view: View, choice: Choice) -> bool:
    """Over years, that makes a small battery seem to outlast a larger named cell."""
    details = view.first_details(choice.method)
    if not (details and (deployment := details.get("deployment")) and choice.lifetime):
        return False
    is_left_out = view.setting(choice.point, "node.self_discharge") is None
    return is_left_out and not deployment["day_j"]["self_discharge"] and choice.lifetime.value > units.YEAR
