#!/usr/bin/env python3
"""Watch the advisor at work on eight real FRR routers, each in a network namespace. Needs root and frr.

A tap hears the routers start, a link's cost changes, and the advice is carried out and checked.
It takes about three minutes. Everything is removed at the end, also on Ctrl-C.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))

from lab import FRR, Lab, LabError, totals

ROOT = Path(__file__).resolve().parents[1]
TAPPED = ["b1-b3", "s1-b1", "b3-r1"]


def say(text: str) -> None:
    print(f"\n== {text}", flush=True)


def measure(lab: Lab) -> None:
    routes = {route["prefix"] for router in lab.routers for route in lab.routes(router) if route["type"] == "inter"}
    walk = totals(lab.walk())
    say(
        f"The routers have {len(routes)} routes between areas. Their {walk['pairs']} paths cost {walk['cost']:.0f} "
        f"in all, with {walk['loops']} loops and {walk['black_holes']} black holes."
    )


def perform(lab: Lab, advice: Path, is_quick: bool) -> None:
    say("Starting the routers. The advisor taps one link in each of the three areas.")
    lab.start()
    say("Lowering the cost from r1 to r2 from 1000 to 20.")
    lab.apply("r1", "interface r1-r2\n ip ospf cost 20\nexit")
    lab.wait(quiet=6)
    measure(lab)
    if is_quick:
        return
    steps: list[dict[str, Any]] = json.loads(advice.read_text())["ranges"]["steps"]
    names = {router["id"]: name for name, router in lab.topo["routers"].items()}
    for number, step in enumerate(steps, 1):
        say(f"Step {number} of {len(steps)}: {step['title']}. Then waiting {step['wait']} s.")
        for router, snippet in step["configs"].items():
            lab.apply(names[router], snippet)
        time.sleep(step["wait"])
    measure(lab)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    default = os.environ.get("OSPF_ADVISOR", ROOT / "target/release/ospf-advisor")
    cli.add_argument("--binary", type=Path, default=default, help="default: OSPF_ADVISOR, or the release build")
    cli.add_argument("--quick", action="store_true", help="stop before the advice is carried out")
    arguments = cli.parse_args()
    if os.geteuid():
        raise LabError("network namespaces need root")
    if not arguments.binary.is_file():
        raise LabError(f"there is no {arguments.binary}; run: cargo build --release")
    if not (FRR / "ospfd").exists():
        raise LabError("FRR is missing; run: apt-get install frr iproute2")
    for ending in signal.SIGTERM, signal.SIGHUP:
        signal.signal(ending, signal.default_int_handler)

    topology = json.loads((ROOT / "captures/fig1/topology.json").read_text())
    with tempfile.TemporaryDirectory() as folder, Lab(f"demo{os.getpid()}") as lab:
        lab.up(topology, hold=True)
        lab.tap("probe", TAPPED)
        config = Path(folder, "config.yaml")
        config.write_text(json.dumps({"routers": {name: {"id": r["id"]} for name, r in topology["routers"].items()}}))
        command = [arguments.binary.resolve(), "listen", "--tap", "tap0", "--config", config, "--out", folder]
        with subprocess.Popen([*lab.inside("probe"), *command]) as advisor:
            try:
                perform(lab, Path(folder, "advice.json"), arguments.quick)
            finally:
                advisor.terminate()
                say("Cleaning up.")


if __name__ == "__main__":
    try:
        main()
    except (LabError, OSError) as error:
        sys.exit(f"demo.py: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
