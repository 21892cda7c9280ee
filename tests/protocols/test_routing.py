"""Routing on its own: routers on a link model, with no algorithm, agent, observer or aggregation."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from simzo.protocols.frames import HEADER_BITS
from simzo.protocols.tree import Routes
from simzo.protocols.tree.handover import Handover
from simzo.protocols.tree.place import Place
from simzo.protocols.tree.progress import Progress
from simzo.protocols.tree.reign import UNKNOWN
from simzo.protocols.tree.routing import Router
from simzo.protocols.tree.states import TRANSITIONS, State
from simzo.protocols.tree.transport import Transport
from simzo.site.tree import routing_tree
from tests.links.harness import LinkHarness, placed
from tests.support import ROOT

# Node 3 hangs on node 1, and can reach the root through 2 as well. Node 4 hangs on node 3.
DIAMOND = [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)]
# Node 2 hangs on node 1. Its only other way leads through its own child 3, and on through 5 and 4.
RING = [(0, 1), (1, 2), (2, 3), (0, 4), (4, 5), (3, 5)]
ROUND_SECONDS = 1.0


@dataclass
class Program:
    round: int = 0
    x: np.ndarray = field(default_factory=lambda: np.zeros(2))
    has_ended: bool = False

    def skip_to(self, round_, x):
        self.round, self.x = round_, x


@pytest.fixture(autouse=True)
def _record_states(monkeypatch):
    """Each `Place` keeps the states that it enters in `passed`."""

    def set_attribute(self, name, value):
        if name == "state":
            vars(self).setdefault("passed", []).append(value)
        object.__setattr__(self, name, value)

    monkeypatch.setattr(Place, "__setattr__", set_attribute)


class Site:
    """A router on each node. Each watches its parent, and the root, which is node 0, its children."""

    def __init__(self, edges, model="point-to-point", has_gateway=True):
        nodes = range(1 + max(map(max, edges)))
        topology = placed([(node, node % 2) for node in nodes], edges)
        tree = replace(routing_tree(topology, dict.fromkeys(edges, 1.0), root=0), has_gateway=has_gateway)
        self.links = LinkHarness(topology, {"model": model}, tree=tree, repairs=True)
        self.routes = Routes(self.links.network, tree, ROUND_SECONDS)
        self.routers, self.progress, self.programs = {}, {}, {}
        for node in nodes:
            self.start(node, restarted=False)

    def start(self, node, restarted):
        network, env = self.links.network, self.links.env
        if restarted:
            self.links.ledger.set_alive(node, True, env.now)
            network.switch_on(node)
        transport = Transport(network, node, HEADER_BITS, self.routes.detector)
        network.inboxes[node] = transport.receive
        self.progress[node] = Progress(
            env, UNKNOWN if restarted else 0, ROUND_SECONDS, self.routes.rows[node].reign
        )
        self.programs[node] = Program()
        handover = Handover(transport, self.progress[node], self.programs[node])
        self.routers[node] = Router(self.routes, transport, self.progress[node], handover, self, restarted)
        env.process(self._keep_route(self.routers[node]))

    def root_changed(self, node):
        pass

    def gave_up(self, node, neighbour, requests):
        pytest.fail(f"node {neighbour} was given up for good")

    def _keep_route(self, router):
        while True:
            if router.has_route:
                watched = router.children if router.is_root else [router.parent]
                yield from router.watch(watched, since=self.links.env.now)
            else:
                yield from router.search()

    def kill(self, node):
        self.links.network.switch_off(node)
        self.links.ledger.set_alive(node, False, self.links.env.now)

    def move_on(self, nodes, round_):
        """These nodes have had the root's answers up to this round."""
        for node in nodes:
            self.programs[node].skip_to(round_, np.full(2, float(round_)))
            self.progress[node].begin(round_)

    def run(self, seconds=100):
        self.links.env.run(self.links.env.now + seconds)


@pytest.mark.parametrize("model", ["point-to-point", "csma", "tsch"])
def test_an_orphan_finds_another_parent_and_brings_its_subtree_along(model):
    site = Site(DIAMOND, model)
    site.run()
    assert site.routes.parents == [None, 0, 0, 1, 3]
    assert site.routers[3].place.passed == [State.ATTACHED]

    site.kill(1)
    site.move_on([0, 2], round_=5)
    site.run()

    assert site.routers[3].place.passed == [State.ATTACHED, State.ORPHANED, State.SEARCHING, State.ATTACHED]
    assert set(site.routers[4].place.passed) == {State.ATTACHED}
    assert site.routes.parents == [None, None, 0, 2, 3]
    places = {node: (site.routers[node].parent, site.routers[node].children) for node in (0, 2, 3, 4)}
    assert places == {0: (None, [2]), 2: (0, [3]), 3: (2, [4]), 4: (3, [])}
    for node in (3, 4):
        assert (site.programs[node].round, site.programs[node].x.tolist()) == (5, [5, 5])


def test_a_neighbour_in_the_same_round_makes_no_offer():
    site = Site(DIAMOND)
    site.kill(1)
    site.run()
    assert [site.routers[node].place.state for node in (3, 4)] == [State.STRANDED] * 2
    assert site.routes.parents == [None, None, 0, None, None]


def test_an_orphan_releases_the_child_through_which_its_way_leads():
    site = Site(RING)
    assert site.routes.parents == [None, 0, 1, 2, 0, 4]
    site.kill(1)
    site.move_on([0, 4, 5], round_=5)
    site.run()
    passed = site.routers[2].place.passed
    assert passed[:4] == [State.ATTACHED, State.ORPHANED, State.SEARCHING, State.STRANDED]
    assert passed[-1] is State.ATTACHED
    assert site.routes.parents == [None, None, 3, 5, 0, 4]


def test_a_root_that_restarts_learns_the_round_and_calls_the_tree_back():
    site = Site(DIAMOND)
    site.move_on(range(5), round_=5)
    site.kill(0)
    site.run()
    site.start(0, restarted=True)
    site.run(1000)
    assert site.routers[0].place.passed == [State.RESTARTED_ROOT, State.ROOT]
    assert [program.round for program in site.programs.values()] == [5] * 5
    assert None not in site.routes.parents[1:]


def test_a_root_that_nobody_answers_begins_again():
    site = Site([(0, 1)])
    site.kill(0)
    site.kill(1)
    site.start(0, restarted=True)
    site.run()
    assert (site.routers[0].place.state, site.progress[0].round) == (State.ROOT, 0)


def test_the_manual_has_the_table_that_the_code_runs_on():
    page = (ROOT / "docs" / "protocols.md").read_text(encoding="utf-8")
    table = page[page.index("| State | Meaning |") :].split("\n\n")[0]
    documented = {}
    for line in table.splitlines()[2:]:
        name, _, _, following = (cell.strip(" `") for cell in line.split("|")[1:-1])
        if name:
            changes = documented[State[name]] = []
        if following:
            changes.append(State[following])
    assert documented == {state: list(changes.values()) for state, changes in TRANSITIONS.items()}
