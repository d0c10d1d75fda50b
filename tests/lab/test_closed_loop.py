"""Advice from a tap, carried out on real routers."""

import json
import time

from harness import ROOT, SETTLE, Bench, follow, set_cost
from lab import Lab


def routes_between_areas(lab: Lab) -> set[str]:
    return {route["prefix"] for router in lab.routers for route in lab.routes(router) if route["type"] == "inter"}


def test_advice_follows_a_cost_change_and_keeps_its_promise(bench: Bench) -> None:
    lab = bench.lab(json.loads((ROOT / "captures/fig1/topology.json").read_text()))
    lab.tap("probe", ["b1-b3", "s1-b1", "b3-r1"])
    advisor = bench.listen(lab, "probe", "--tap", "tap0")
    lab.start()
    first = advisor.advice()
    assert first["view"] == "every-area"

    # Every subnet is still best reached through the same ABR, so the advice stands.
    since = advisor.mark()
    set_cost(lab, "b3", "b3-r1", 15)
    advisor.expect("change", since, kind="cost-change", before=40, after=15)
    time.sleep(SETTLE + 5)
    assert not advisor.find("advice", since)

    # Now b3 is the nearer to the subnets of r2 and r3.
    deadline = time.monotonic() + SETTLE + 1
    set_cost(lab, "r1", "r1-r2", 20)
    change = advisor.expect("change", since, kind="cost-change", before=1000, after=20)
    renewed = advisor.expect("advice", since)
    assert change["arrived"] <= renewed["arrived"] <= deadline
    promise = renewed["advice"]["ranges"]
    assert promise["ranges"] != first["ranges"]["ranges"]
    lab.wait(quiet=6)
    assert advisor.find("advice", since) == [renewed]
    assert json.loads((advisor.out / "advice.json").read_text()) == renewed["advice"]
    assert {file.stem for file in advisor.out.glob("*.conf")} == {r for s in promise["steps"] for r in s["configs"]}
    assert len(routes_between_areas(lab)) == promise["routes_before"] > promise["routes_after"]
    assert promise["error"]["total"] == 0

    before, since = lab.walk(), advisor.mark()
    follow(lab, promise["steps"])
    assert len(routes_between_areas(lab)) == promise["routes_after"]
    for router, row in lab.walk().items():
        for prefix, outcome in row.items():
            was, now = before[router][prefix]["cost"], outcome["cost"]
            assert not outcome["loop"] and not outcome["black_hole"], (router, prefix)
            assert was is not None and now is not None and now <= was, (router, prefix)

    applied = advisor.expect("change", since, kind="advice-applied")
    assert all(own["arrived"] >= applied["arrived"] for own in advisor.find("advice", since))
    assert advisor.advice()["ranges"]["steps"] == []
