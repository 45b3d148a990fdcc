import random

import pytest

from gaco_fleet.service.election import (
    OLD_RELEASE,
    PATIENCE,
    Election,
    ManagerClaim,
    ManagerIdentity,
    OtherManagerError,
)

TICK, WAIT = 0.05, 1.0


class Manager:
    def __init__(self, name, now, clock_error=0.0):
        self.name, self.warnings, self.error, self.ran, self.frozen = name, [], None, False, False
        self.inbox = []
        identity = ManagerIdentity(now + clock_error, name, name)
        self.election = Election(identity, "here", WAIT, self.warnings.append)
        self.election.listen(now)


class Network:
    """Claims arrive up to 0.3 s late. `cut` has the pairs (from, to) that lose them all."""

    def __init__(self, seed=0):
        self.now, self.managers, self.cut, self.chance = 0.0, [], set(), random.Random(seed)

    def start(self, name, **options):
        self.managers.append(Manager(name, self.now, **options))
        return self.managers[-1]

    def running(self):
        return [each.name for each in self.managers if each.election.running]

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            for manager in self.managers:
                if not manager.error and not manager.frozen:
                    self._turn(manager)

    def _turn(self, manager):
        if claim := manager.election.update(self.now):
            for other in self.managers:
                if (manager.name, other.name) not in self.cut:
                    other.inbox.append((self.now + self.chance.uniform(0, 0.3), claim.to_json()))
        manager.ran |= manager.election.running
        try:
            while manager.inbox and manager.inbox[0][0] <= self.now:
                manager.election.hear(ManagerClaim.from_json(manager.inbox.pop(0)[1]), self.now)
        except OtherManagerError as error:
            manager.error = str(error)


@pytest.fixture
def network():
    return Network()


def test_lone_manager_runs_after_the_wait(network):
    network.start("a")
    network.run(WAIT - 2 * TICK)
    assert network.running() == []
    network.run(3 * TICK)
    assert network.running() == ["a"]


@pytest.mark.parametrize("clock_error", [-100, 0, 100])
def test_newcomer_is_refused_and_does_not_disturb_the_running_manager(network, clock_error):
    first = network.start("a")
    network.run(5)
    second = network.start("b", clock_error=clock_error)
    for _ in range(100):
        network.run(TICK)
        assert network.running() == ["a"]
    assert "another fleet manager (a) is running here" in second.error
    assert first.warnings == []


@pytest.mark.parametrize("seed", range(50))
def test_only_one_of_several_that_start_together_ever_runs(seed):
    network = Network(seed)
    for name in "abc":
        network.start(name, clock_error=network.chance.uniform(-0.2, 0.2))
        network.run(network.chance.choice([0, 0, TICK, 0.3, 0.6]))
    network.run(PATIENCE + 2)
    assert len(network.running()) == 1
    assert [each.name for each in network.managers if each.ran] == network.running()


@pytest.mark.parametrize(
    ("still_cut", "survivor"), [(set(), "a"), ({("b", "a")}, "a"), ({("a", "b")}, "b")]
)
def test_one_stops_after_a_split_even_if_it_heals_one_way(network, still_cut, survivor):
    network.cut = {("a", "b"), ("b", "a")}
    for name in "ab":
        network.start(name)
        network.run(2)
    assert network.running() == ["a", "b"]
    network.cut = still_cut
    network.run(1 if survivor == "a" else 15)
    assert network.running() == [survivor]


def test_manager_that_was_frozen_gives_way_to_the_one_that_took_over(network):
    first = network.start("a")
    network.run(2)
    first.frozen = True
    network.start("b")
    network.run(5)
    first.frozen = first.ran = False
    network.run(2)
    assert (network.running(), first.ran) == (["b"], False)


def test_manager_that_was_frozen_goes_on_if_none_took_over(network):
    manager = network.start("a")
    for manager.frozen in (False, True, False):
        network.run(5)
    assert network.running() == ["a"]


def test_one_claim_kept_from_a_dead_manager_only_delays_the_start(network):
    network.start("a").election.hear(OLD_RELEASE, 0.0)
    network.run(PATIENCE - 1)
    assert network.running() == []
    network.run(2)
    assert network.running() == ["a"]


def test_running_manager_gives_way_to_an_old_release(network):
    election = network.start("a").election
    network.run(2)
    election.hear(OLD_RELEASE, network.now)
    with pytest.raises(OtherManagerError, match="an older release"):
        election.hear(OLD_RELEASE, network.now)
    network.run(20)
    assert network.running() == []


@pytest.mark.parametrize(
    "text",
    ["?", "[]", "{}", b"\xff", "[" * 5000, '{"started": NaN, "id": 1, "name": 1, "running": true}'],
    ids=range(6),
)
def test_other_text_is_no_claim(text):
    assert ManagerClaim.from_json(text) is None
