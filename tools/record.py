#!/usr/bin/env python3
"""Run CASE_DIR/topology.json on real routers and record the case. Needs root.

Writes capture.pcap, backbone.pcap, lsdb.json, routes.json, walk.json and dump.txt into CASE_DIR;
captures/README.md describes them. The captured link of an area is its first in the topology.
A run that fails leaves CASE_DIR as it was.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from ipaddress import ip_address
from pathlib import Path

from lab import Header, Lab, LabError, Lsdb, totals
from schema import Topology

MAX_AGE = 3600
FRR_DUMP = [
    f"show ip ospf database {kind}"
    for kind in ("router", "network", "summary", "external", "asbr-summary", "nssa-external")
]
BIRD_DUMP = ["show ospf state all"]


def layout(value: object, depth: int, indent: str = "") -> str:
    """JSON with one member a line down to `depth`, so that a route or an LSA is one line of a diff."""
    inner = indent + " "
    if depth and value and isinstance(value, dict):
        members = (f"{inner}{json.dumps(key)}: {layout(item, depth - 1, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    if depth and value and isinstance(value, list):
        return "[\n" + ",\n".join(inner + layout(item, depth - 1, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value)


def border_routers(lab: Lab) -> list[str]:
    virtual = {end for link in lab.topo["virtual_links"] for end in link["ends"]}
    return [r for r in lab.routers if r in virtual or len({p.area for p in lab.ports if p.router == r} - {None}) > 1]


def database(lab: Lab) -> Lsdb:
    """The live LSA headers of every area, from the FRR ABRs, which must agree on them."""
    merged: Lsdb = {}
    for router in (r for r in border_routers(lab) if lab.kind[r] == "frr"):
        for area, headers in lab.lsdb(router).items():
            live = sorted(
                (h for h in headers if h["age"] < MAX_AGE),
                key=lambda h: (h["type"], ip_address(h["id"]), ip_address(h["router"])),
            )
            if instances(merged.setdefault(area, live)) != instances(live):
                raise LabError(f"{router} disagrees with another ABR on the database of area {area}")
    if not merged:
        raise LabError("no FRR router is an ABR")
    return {area: merged[area] for area in sorted(merged, key=lambda a: (len(a), a)) if merged[area]}


def instances(headers: list[Header]) -> list[tuple[int, str, str, str, str]]:
    return [(h["type"], h["id"], h["router"], h["seq"], h["checksum"]) for h in headers]


def settled_database(lab: Lab, quiet: float = 10, limit: float = 180) -> Lsdb:
    """The database once it has stood for `quiet` seconds: LSAs can still change after the routes have settled."""
    deadline, last, reason = time.monotonic() + limit, None, "it keeps changing"
    while time.monotonic() < deadline:
        try:
            lsdb = database(lab)
        except LabError as error:
            last, reason = None, str(error)
        else:
            if (now := {area: instances(headers) for area, headers in lsdb.items()}) == last:
                return lsdb
            last = now
        time.sleep(quiet)
    raise LabError(f"the database does not settle: {reason}")


def dump(lab: Lab) -> str:
    return "".join(
        f"{router}# {command}\n{lab.ask(router, command)}"
        for router in border_routers(lab)
        for command in (BIRD_DUMP if lab.kind[router] == "bird" else FRR_DUMP)
    )


def record(topo: Topology, out: Path, prefix: str) -> dict[str, float]:
    """Write the case's files into `out`, and return the walk's totals."""
    tapped: dict[int, str] = {}
    for link in topo["links"]:
        tapped.setdefault(link["area"], link["name"])
    if 0 not in tapped:
        raise LabError("the backbone has no link to capture")
    with Lab(prefix) as lab:
        lab.up(topo, hold=True)
        lab.capture(out / "capture.pcap", list(tapped.values()))
        lab.capture(out / "backbone.pcap", [tapped[0]])
        lab.start()
        (out / "lsdb.json").write_text(layout(settled_database(lab), 2) + "\n")
        (out / "routes.json").write_text(layout({r: lab.routes(r) for r in lab.routers}, 2) + "\n")
        walk = lab.walk()
        (out / "walk.json").write_text(layout({"totals": totals(walk), "pairs": walk}, 3) + "\n")
        (out / "dump.txt").write_text(dump(lab))
    return totals(walk)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("case", metavar="CASE_DIR", type=Path)
    cli.add_argument("--prefix", default="record", help="of the namespaces' names (default record)")
    a = cli.parse_args()
    topo = json.loads((a.case / "topology.json").read_text())
    with tempfile.TemporaryDirectory() as scratch:
        summary = record(topo, Path(scratch), a.prefix)
        for file in Path(scratch).iterdir():
            shutil.copyfile(file, a.case / file.name)
    print(json.dumps(summary))


if __name__ == "__main__":
    try:
        main()
    except (LabError, OSError, KeyError, ValueError) as error:
        sys.exit(f"record.py: {'unknown or missing: ' * isinstance(error, KeyError)}{error}")
