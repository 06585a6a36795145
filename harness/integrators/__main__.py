"""Make the reference values again, at the stored points. Exits with 1 if they differ from those stored."""

import argparse
import csv
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from harness.integrators.rows import FILES
from harness.reference import DATA, error

_TEXT = ("lens", "region")


def _read(path):
    """Each record as it is written, and as numbers. One of JSON has several w."""
    if path.suffix == ".json":
        return [(record, record) for record in json.loads(path.read_text())]
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return [(row, {k: v if k in _TEXT else float(v) if v else None for k, v in row.items()}) for row in rows]


def _write(path, records):
    if path.suffix == ".json":
        path.write_text("[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n")
        return
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, records[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)


def _values(name, given):
    return np.vectorize(lambda w: FILES[name][1](w, given), otypes=[complex])(given["w"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help=f"of {', '.join(FILES)}; by default all")
    parser.add_argument("--output", type=Path, default=Path("out/reference"))
    parser.add_argument("--every", type=int, default=1, help="take only every so many rows")
    options, differ = parser.parse_args(), False
    if unknown := set(options.files) - FILES.keys():
        parser.error(f"there is no file {', '.join(unknown)}")
    options.output.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        for name in options.files or FILES:
            written, numbers = zip(*_read(DATA / name)[:: options.every], strict=True)
            values = list(pool.map(_values, [name] * len(numbers), numbers))
            stored = [np.add(given["re"], np.multiply(1j, given["im"])) for given in numbers]
            errors = error(np.hstack(values), np.hstack(stored))
            parts = [{"re": F.real.tolist(), "im": F.imag.tolist()} for F in values]
            _write(options.output / name, [old | new for old, new in zip(written, parts, strict=True)])
            differ |= not (same := errors.max() <= FILES[name][0])
            print(
                f"{'ok' if same else 'DIFFERS':7} {name}: {len(errors)} values, within {errors.max():.1e}",
                flush=True,
            )
    return differ


if __name__ == "__main__":
    sys.exit(int(main()))
