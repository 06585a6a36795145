"""What the tests of the binary lens and of the elliptical power law share."""

import json

import numpy as np
import pytest

from harness.stores import command


def check_commands(store, table, point, folder, samples, methods):
    name, words = table.name, [*(f"--{key}={value}" for key, value in point.items()), "--w", "10"]
    wanted = float(table.amplification(10, **point).real)
    for start in (("eval", name, "--store", store), ("compute", name, "--method", "flow")):
        found = json.loads(command(*start, *words, "--format", "json").stdout)["re"]
        assert found == pytest.approx([wanted], abs=2e-3)
    command("export", name, "--store", store, *words, "-o", folder / "F.csv")
    assert np.loadtxt(folder / "F.csv", delimiter=",", skiprows=1)[-2] == wanted
    assert "ok" in command("verify", name, "--store", store).stdout
    validated = command("validate", name, "--store", store, "--samples", samples)
    assert validated.exit_code == 0, validated.output
    assert {line.split()[1] for line in validated.stdout.splitlines()[1:]} == methods


def longest_span(table, priors, convert, count):
    """Seconds from the first image to the last. Half of each parameter's draws are on an end of its prior."""
    spans = []
    for shares in np.random.default_rng(0).uniform(-0.5, 1.5, (count, len(priors))).clip(0, 1):
        point = {
            name: prior.rescale(share) for (name, prior), share in zip(priors.items(), shares, strict=True)
        }
        lens = {name: convert(point)[0][name] for name in ("MLz", *table.parameters)}
        spans.append(table.first_echo(floor=0, **lens) + table.last_echo(20, 1024, floor=0, **lens))
    return max(spans)
