"""What the benchmarks share: the binary, generated networks, and timing beside tshark."""

import os
import statistics
import struct
import subprocess
import sys
import time
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tools"))

import synth  # noqa: E402

ADVISOR = os.environ.get("OSPF_ADVISOR", str(ROOT / "target/release/ospf-advisor"))
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1)
START = 1_700_000_000

__all__ = ["ADVISOR", "PCAP_HEADER", "ROOT", "START", "Run", "measure", "records", "renewed", "synth", "tshark"]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    processor: float


def measure(command: Sequence[object], runs: int = 5) -> Run:
    """The median wall time from start to exit, the peak memory, and the median processor time."""
    found = []
    for _ in range(runs):
        began = time.perf_counter()
        # GNU time forks from a small process, so the peak is the command's own and not ours.
        timed = ["/usr/bin/time", "-f", "%M %U %S", *map(str, command)]
        done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
        kilobytes, user, system = map(float, done.stderr.split()[-3:])
        found.append(Run(time.perf_counter() - began, kilobytes / 1024, user + system))
    seconds, megabytes, processor = zip(*found, strict=True)
    return Run(statistics.median(seconds), max(megabytes), statistics.median(processor))


def tshark(capture: Path) -> Run:
    return measure(["tshark", "-r", capture, "-T", "fields", "-e", "ospf.lsa.id"], runs=3)


def renewed(lsa: bytes, instance: int, link_cost: int | None = None) -> bytes:
    """A later instance of an LSA; of a router-LSA, perhaps with another cost on its first link."""
    data = bytearray(lsa)
    struct.pack_into("!IH", data, 12, 0x80000001 + instance, 0)
    if link_cost is not None:
        struct.pack_into("!H", data, 34, link_cost)
        struct.pack_into("!H", data, 46, link_cost)
    sums = list(accumulate(data[2:]))
    c0, c1 = sums[-1] % 255, sum(sums) % 255
    x = ((len(data) - 17) * c0 - c1) % 255 or 255
    data[16:18] = x, (510 - c0 - x) % 255 or 255
    return bytes(data)


def records(second: int, area: int, lsas: list[bytes]) -> bytes:
    """The LSAs as pcap records, in updates that fit the usual MTU."""
    batches: list[list[bytes]] = [[]]
    size = 0
    for lsa in lsas:
        if batches[-1] and size + len(lsa) > 1400:
            batches.append([])
            size = 0
        batches[-1].append(lsa)
        size += len(lsa)
    frames = [synth.frame(area, lsas[0][8:12], batch) for batch in batches]
    return b"".join(struct.pack("<IIII", START + second, 0, len(frame), len(frame)) + frame for frame in frames)
