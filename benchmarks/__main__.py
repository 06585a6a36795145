"""Run the named sections, or the usual ones. Exits with 1 if a target is missed."""

import argparse
import importlib
import os
import platform
import sys
from pathlib import Path

# Before NumPy loads: every figure is for one core unless it says otherwise.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

from benchmarks import measuring

USUAL = (
    "build",
    "overview",
    "accuracy",
    "speed",
    "embedded",
    "binary",
    "elliptical",
    "stars",
    "star_peers",
    "own",
    "peer",
    "sampler",
    "service",
    "methods",
    "jax",
)
OTHERS = ("scaling", "soak", "jim", "released_build")
WITHOUT_STORE = ("build", "released_build", "scaling", "methods", "own", "stars", "star_peers")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", help=f"of {', '.join(USUAL + OTHERS)}")
parser.add_argument("--store", type=Path, default=Path("out/bench-tables"), help="`build` fills it")
options = parser.parse_args()
if unknown := set(options.sections) - {*USUAL, *OTHERS}:
    parser.error(f"there is no section {', '.join(unknown)}")

print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for section in options.sections or USUAL:
    if section not in WITHOUT_STORE and not options.store.exists():
        parser.error(f"{options.store} does not exist: run the section `build` first, or give --store")
    print(f"\n## {section}", flush=True)
    importlib.import_module(f"benchmarks.{section}").run(options.store)
print(f"\nmissed: {'; '.join(measuring.missed) or 'nothing'}")
sys.exit(bool(measuring.missed))
