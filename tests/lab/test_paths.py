"""Costs from `paths` on running FRR routers, whose next hops must be the wanted ones."""

import json
from itertools import pairwise
from pathlib import Path

from test_costs import actual, ask, network

from harness import Bench, eventually, follow

# Over a LAN, over parallel links, and from one area through the backbone.
PATHS = [["w1", "w3", "w2"], ["e1", "e3", "e2"], ["e1", "east1", "west2", "core2"]]


def test_the_wanted_paths_are_taken(bench: Bench, tmp_path: Path) -> None:
    topo, wishes = network(), tmp_path / "wishes.json"
    homes = {"w2": (1, "10.1.250.1/32"), "e2": (2, "10.2.250.1/32"), "core2": (0, "10.0.250.1/32")}
    topo["stubs"] = [stub for stub in topo["stubs"] if stub["router"] not in homes] + [
        {"router": router, "area": area, "prefix": prefix, "cost": 1} for router, (area, prefix) in homes.items()
    ]
    topo["ranges"] = []
    wishes.write_text(json.dumps({"paths": PATHS}))
    plan = ask(["paths", "--want", wishes], topo, tmp_path / "network.json")
    assert plan["extra_paths"] == []

    lab = bench.running(topo)
    ids = {name: router["id"] for name, router in topo["routers"].items()}
    wanted = {(ids[a], homes[path[-1]][1]): frozenset([ids[b]]) for path in PATHS for a, b in pairwise(path)}

    def next_hops() -> dict[tuple[str, str], frozenset[str]]:
        return {route: hops for route, (_, _, hops) in actual(lab).items() if route in wanted}

    def check() -> None:
        assert next_hops() == wanted

    assert next_hops() != wanted
    follow(lab, ({**step, "wait": 0} for step in plan["steps"]))
    eventually(check, 60)
    lab.wait(quiet=6)
    check()
