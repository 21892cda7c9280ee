"""Scenarios that are planned in a second or two."""

from statistics import median

import simzo
from simzo.planning.goal import Goal
from simzo.planning.trials import FIRST_REPEAT, Trials
from simzo.scenario.sweep import cases
from simzo.simulation.build.instance import Instance
from simzo.study.pool import InProcess

SMALL = {
    "network": {"topology": "ring", "nodes": 4},
    "link": {"bandwidth": "1 kbit/s"},
    "problem": {"dimension": 3},
    "rounds": {"limit": 60},
    "target": {"value": 0.2, "hold": 2},
}
RADIO = SMALL | {"network": {"topology": "line", "nodes": 3, "area": "10 m"}, "link": {"model": "csma"}}


def plan(scenario=SMALL, out=None, **options):
    return simzo.plan(scenario, out, **{"trials": 20, "jobs": 1, "report": False} | options)


def trials_of(scenario, goal=None, **options):
    case = cases(simzo.load(scenario), **options)[0]
    return Trials(case, Instance.of(case, FIRST_REPEAT), goal or Goal(), InProcess(), None)


def runs_of(results, place=0):
    return [run for run in results.runs if run["method"] == results.labels[place]]


def typical(results, key, place=0):
    return median(float("inf") if run[key] is None else run[key] for run in runs_of(results, place))
