"""Runs a field of IEEE 802.15.4 nodes on ns-3's `lr-wpan`. Needs Debian's libns3-dev and g++."""

import hashlib
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

SOURCE = Path(__file__).with_name("ns3_lr_wpan.cc")
MODULES = "lr-wpan", "spectrum", "propagation", "mobility", "network", "core"
FLAGS = "-O2", "-std=c++17", *(f"-lns3-{module}" for module in MODULES)

Arrivals = Literal["poisson", "jittered", "synchronous"]


class Ns3Error(RuntimeError):
    """ns-3 is absent, or the program did not compile, or it refused a field."""


@dataclass(frozen=True, slots=True)
class Field:
    """Nodes with fixed routes, and their traffic. A node's id is its index in `positions`."""

    positions: Sequence[tuple[float, float]]
    """In metres."""
    next_hops: Mapping[int, int]
    """A node that has none is a sink."""
    rates: Mapping[int, float]
    """Packets a second, by source."""
    payload: int = 50
    """In bytes, at most 116."""
    range: float | None = None
    """Nothing at all arrives from farther than this many metres."""
    arrivals: Arrivals = "poisson"
    """Packet k comes at (k + U) / rate if jittered, with U fresh and uniform on [0, 1) each time,
    and at (k + 0.5) / rate if synchronous."""
    acknowledged: bool = True


@dataclass(frozen=True, slots=True)
class Tally:
    """What became of some packets. One still on its way at the end is not delivered."""

    generated: int
    delivered: int
    delay: float | None
    """The mean over those delivered, in seconds, until the frame's last bit reaches a sink."""


@dataclass(frozen=True, slots=True)
class Result:
    sources: Mapping[int, Tally]
    frames: int
    """All that were put on the air: first attempts, retries and ACKs."""
    acks: int
    wall_seconds: float
    cpu_seconds: float
    """Both times are the whole process's, without compiling."""

    @property
    def total(self) -> Tally:
        tallies = self.sources.values()
        delivered = sum(tally.delivered for tally in tallies)
        waited = sum(tally.delivered * (tally.delay or 0) for tally in tallies)
        generated = sum(tally.generated for tally in tallies)
        return Tally(generated, delivered, waited / delivered if delivered else None)


def build() -> Path:
    """The program, compiled into the user's cache once for each version of it and of ns-3."""
    compiler = shutil.which("g++")
    if compiler is None:
        raise Ns3Error("g++ is not installed. On Debian: apt-get install g++ libns3-dev")
    library = Path(_output(compiler, "-print-file-name=libns3-lr-wpan.so").strip())
    if not library.is_absolute():  # g++ repeats a name that it cannot find.
        raise Ns3Error("ns-3 is not installed. On Debian: apt-get install libns3-dev")
    recipe = repr((SOURCE.read_bytes(), FLAGS, library.resolve()))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "moteswarm"
    program = cache / f"{SOURCE.stem}-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}"
    if not program.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            draft = Path(folder) / SOURCE.stem
            _output(compiler, SOURCE, "-o", draft, *FLAGS)
            draft.replace(program)
    return program


def run(field: Field, duration: float, seed: int, channel_each: bool = False) -> Result:
    """Simulates `duration` seconds. The same seed gives the same packets and frames.

    `channel_each` gives every sender a channel of its own. That is unusual, but faster.
    """
    program, given = build(), _describe(field, duration, seed)
    start, before = time.perf_counter(), os.times()
    printed = _output(program, *["--channel-each"] * channel_each, given=given)
    wall, after = time.perf_counter() - start, os.times()
    cpu = after.children_user + after.children_system
    cpu -= before.children_user + before.children_system
    report = json.loads(printed)
    sources = {int(node): Tally(**tally) for node, tally in report["sources"].items()}
    return Result(sources, report["frames"], report["acks"], wall, cpu)


def _describe(field: Field, duration: float, seed: int) -> str:
    """The program's standard input."""
    count = len(field.positions)
    if strays := {*field.next_hops, *field.rates} - set(range(count)):
        raise Ns3Error(f"Node {min(strays)} has a next hop or a rate, but no position.")
    reach = "none" if field.range is None else field.range
    lines = [f"{duration} {seed} {field.payload} {reach} {field.arrivals}"]
    lines.append(f"{field.acknowledged:d} {count}")
    for node, (x, y) in enumerate(field.positions):
        lines.append(f"{x} {y} {field.next_hops.get(node, -1)} {field.rates.get(node, 0)}")
    return "\n".join(lines)


def _output(*command: str | Path, given: str = "") -> str:
    done = subprocess.run(command, input=given, capture_output=True, text=True)
    if done.returncode:
        name = Path(command[0]).name
        raise Ns3Error(f"{name} ended with status {done.returncode}: {done.stderr.strip()}")
    return done.stdout
