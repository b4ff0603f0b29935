import random

import numpy as np
import pytest

from grid.network import Network, outage_factors
from grid.network.shift_factors import SingularGrid
from grid.network.topology import Topology
from tests.auctions.clearing.naive import states
from tests.auctions.clearing.samples import line, random_network


@pytest.mark.parametrize("seed", range(40))
def test_factors_in_every_contingency_match_a_grid_built_without_its_branches(monkeypatch, seed):
    monkeypatch.setattr(outage_factors, "MOST_PER_CHUNK", 3)
    rng = random.Random(seed)
    network, points = random_network(rng, bus_count=rng.randint(3, 12)), ["HUB", "N0", "N2"]
    topology, expected = Topology(network, points=points), dict(states(network, points))
    assert set(topology.outages.left_out) == {name for name, limits in expected.items() if limits is None}

    branches = np.arange(len(topology.branches))
    found = {"": topology.factors} | {
        name: topology.factors_after(branches, np.full_like(branches, number))
        for number, name in enumerate(topology.outages.names)
    }
    assert len(found) + len(topology.outages.left_out) == len(expected)
    for name, factors in found.items():
        for element, row in zip(topology.elements, factors, strict=False):
            naive = expected[name][element][0] if element in expected[name] else np.zeros(3)
            assert row - row[0] == pytest.approx(naive - naive[0], abs=1e-8)


def test_a_very_strong_line_with_a_weak_parallel_path_is_not_mistaken_for_a_bridge():
    topology = Topology(Network((line("A-B-1", reactance=1e-6), line("A-B-2", reactance=100))), points="AB")
    assert topology.outages.names == ("A-B-1", "A-B-2")
    [after] = topology.factors_after(np.array([1]), np.array([0]))
    assert after[0] - after[1] == pytest.approx(1, abs=1e-6)


def test_points_are_connected_only_within_an_island():
    network = Network((line("A-B"), line("B-C"), line("X-Y")), hubs={"Both": {"A": 1, "X": 1}})
    topology = Topology(network, points=["A", "B", "C", "X", "Both"], out_of_service=["B-C"])
    assert topology.connected(np.zeros(4, int), np.arange(1, 5)).tolist() == [True, False, False, False]


def test_reactances_that_cancel_are_refused():
    cancelling = line("A-B-1", reactance=0.1), line("A-B-2", reactance=-0.1)
    with pytest.raises(SingularGrid, match="The grid has no single solution"):
        Topology(Network(cancelling), points="AB").factors.any()
    with pytest.raises(SingularGrid, match="After contingency A-B-3"):
        list(Topology(Network((*cancelling, line("A-B-3", reactance=0.3))), points="AB").outages.chunks())
