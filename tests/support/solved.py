"""A solved lens in pools of each kind. As a script, because pools import __main__."""

import json
import multiprocessing

import bilby
import numpy as np

import wavelens.bilby
import wavelens_builder as builder
from harness.binaries import ARGUMENTS, BINARY, generator

POINT = {**BINARY, "MLz": 600.0, "y": 0.5, "a": 0.2}


def strain(it):
    if callable(it):
        return it(np.arange(0, 1024.1, 0.25), **POINT, **ARGUMENTS)["plus"]
    return it.frequency_domain_strain(POINT)["plus"]


def main():
    with multiprocessing.get_context("spawn").Pool(1) as earlier:
        lens = builder.solved(builder.Lens("plummer", lambda x, a: np.log(x * x + a * a) / 2))
        model = wavelens.bilby.lensed(bilby.gw.source.lal_binary_black_hole, lens)
        found = {"earlier": earlier.apply(strain, [generator(model)])}
        try:
            earlier.apply(strain, [model])
        except wavelens.TableNotFoundError as error:
            refusal = str(error)
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            found[method] = pool.apply(strain, [model])
    print(json.dumps([refusal, {name: np.array_equal(h, strain(model)) for name, h in found.items()}]))


if __name__ == "__main__":
    main()
