"""What a waveform can learn from the detector or the likelihood of Jim's that calls it."""

from collections.abc import Mapping, Sequence
from typing import Any

from wavelens.callers import calling
from wavelens.coarse import CoarseGridWarning


def _is_jims(owner: Any, *names: str) -> bool:
    """Jim needs a later Python than wavelens does, so its classes are known by name."""
    return any(
        kind.__module__.startswith("jimgw.") and kind.__name__ in names for kind in type(owner).__mro__
    )


def merger_place(params: Mapping[str, Any]) -> tuple[float, Any, Any] | None:
    """The arguments of `Segment.around`, or None if the call is not Jim's."""
    if (owner := calling(lambda owner: _is_jims(owner, "Detector", "SingleEventLikelihood"))) is None:
        return None
    data, summed = getattr(owner, "detectors", [owner])[0].data, getattr(owner, "time_marginalization", False)
    earliest, latest = owner.tc_range if summed else (params.get("t_c", 0.0),) * 2
    trigger = float(data.trigger_time) - float(data.start_time)
    return float(data.duration), trigger + earliest, trigger + latest


def refuse_heterodyning(waveform: Any, names: Sequence[str]) -> None:
    """Unless the lens is fixed and in the reference waveform too, so that it cancels in their ratio."""
    if (owner := calling(lambda owner: _is_jims(owner, "HeterodynedTransientLikelihoodFD"))) is None:
        return
    fixed = {name: value for name, value in owner.fixed_parameters.items() if not callable(value)}
    other = calling(lambda reference: reference is not waveform, "reference_waveform", "__init__")
    if fixed.get("MLz") != 0 and (other is not None or not fixed.keys() >= set(names)):
        raise CoarseGridWarning(
            "the bins of Jim's heterodyned likelihood cannot follow a lens, so ln L would be wrong. Use "
            f"TransientLikelihoodFD. Or put {', '.join(names)} in fixed_parameters, and give no "
            "reference_waveform"
        )
