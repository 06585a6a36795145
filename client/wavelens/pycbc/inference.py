"""Whether the echoes fit in the data of the PyCBC model, or the generator, that asks for a waveform."""

import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np

from wavelens.callers import calling
from wavelens.echoes import CROSSING, Echoes, Segment
from wavelens.pycbc.arguments import Request, pycbc, split
from wavelens.search import Sample, Search, unasked
from wavelens_grids.interface.arrays import Reals

# Draws that stand for a prior, since not all of PyCBC's have an inverse distribution function.
_DRAWS = 20_000

_searched: weakref.WeakSet[Any] = weakref.WeakSet()


def _has(*names: str) -> Any:
    return lambda owner: getattr(owner, "__dict__", {}).keys() >= set(names)


_is_model, _is_generator = _has("_data", "prior_distribution"), _has("_epoch", "rframe_generator")


def _is_sampler(owner: Any) -> bool:
    """Or what calls a model for one, in a pool."""
    return type(owner).__module__.startswith("pycbc.inference.sampler") or type(owner).__name__ == "CallModel"


def _segment(start: float, duration: float, times: Any, arguments: Mapping[str, Any]) -> Segment:
    if times is None or isinstance(times, str):
        return Segment(duration)
    slack = CROSSING if arguments.get("tc_ref_frame", "geocentric") == "geocentric" else 2 * CROSSING
    return Segment.around(duration, float(np.min(times)) - start, float(np.max(times)) - start, slack)


def _in_model(model: Any, arguments: Mapping[str, Any]) -> Segment:
    """The least room in any detector. With no single time, the merger is anywhere in its prior."""
    summed = getattr(model, "marginalized_vector_priors", {}).get("tc")
    times = arguments.get("tc")
    if summed is not None or times is None:
        ends = getattr(summed or model.prior_distribution, "bounds", {}).get("tc", (-np.inf, np.inf))
        times = (ends[0], ends[1]) if np.isfinite(ends[1] - ends[0]) else times
    each = [_segment(float(d.start_time), 1 / d.delta_f, times, arguments) for d in model.data.values()]
    return Segment(*map(min, zip(*each, strict=True)))


def is_sampled(model: Any) -> bool:
    """Whether the model has priors, and a sampler is calling it."""
    return hasattr(model.prior_distribution, "rvs") and calling(_is_sampler) is not None


def search_of(model: Any) -> Search:
    """Of a model's priors. Its samples hold the waveform's arguments."""
    prior, names = model.prior_distribution, model.variable_params
    # PyCBC draws from NumPy's global generator, and a seeded run must not change.
    state = np.random.get_state()  # noqa: NPY002
    draws = prior.rvs(size=_DRAWS)
    np.random.set_state(state)  # noqa: NPY002
    columns = [np.sort(draws[name]) for name in names]

    def at(unit: Reals) -> Sample | None:
        places = np.round(unit * (_DRAWS - 1)).astype(int)
        point = {name: column[i] for name, column, i in zip(names, columns, places, strict=True)}
        if prior(**point) == -np.inf:
            return None
        point = pycbc("transforms").apply_transforms(
            model.static_params | point, model.waveform_transforms or []
        )
        request = split(point)
        return request.rest | request.lens

    return Search(at, len(names))


def check(echoes: Echoes, request: Request) -> None:
    """Raise if they do not fit. In a sampler's first call, do so for everything that its priors allow."""
    if (model := calling(_is_model)) is not None:
        echoes.require(_in_model(model, (model._current_params or {}) | request.rest))
        if model not in _searched and is_sampled(model):
            with unasked():
                search_of(model).require_echoes(request.table, echoes.band(), lambda at: _in_model(model, at))
            _searched.add(model)
    elif (generator := calling(_is_generator)) is not None and (now := generator.current_params).get(
        "delta_f"
    ):
        echoes.require(_segment(generator.epoch, 1 / now["delta_f"], now.get("tc"), now))
