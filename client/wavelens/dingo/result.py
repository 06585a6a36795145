"""Importance sampling of a lensed network's samples."""

from typing import Any

from dingo.gw.inference.context import GWSamplerContext
from dingo.gw.result import Result

from wavelens.dingo.settings import Source, with_lens
from wavelens.dingo.signals import LensedLikelihood
from wavelens.dingo.substitution import substituted
from wavelens_grids.interface.amplifier import Amplifier


class _LensedContext(GWSamplerContext):
    """Every likelihood of a result comes from its context."""

    lens: str | Amplifier | None = None

    def likelihood(self, *arguments: Any, **named: Any) -> LensedLikelihood:
        def build(wfg_kwargs: dict[str, Any], **others: Any) -> LensedLikelihood:
            if (buffer := (self.event_metadata or {}).get("time_buffer")) is not None:
                wfg_kwargs = {**wfg_kwargs, "time_buffer": buffer}
            return LensedLikelihood(with_lens(wfg_kwargs, self.lens), **others)

        method = substituted(GWSamplerContext.likelihood, StationaryGaussianGWLikelihood=build)
        return method(self, *arguments, **named)


class LensedResult(Result):
    """dingo's `Result`, whose importance sampling and synthetic phase use `LensedLikelihood`.

    The lens, and the version of its table, are those that the result's settings record.

    Parameters
    ----------
    file_name : str or path, optional
        A saved result of a network that was trained on a lensed set.
    dictionary : dict, optional
        A result's `to_dictionary()`, in place of a file.
    lens : str or wavelens.Amplifier, optional
        The lens, if it cannot be found by the name in the settings: a solved lens, or a table that has
        moved.

    Examples
    --------
    For the samples of a network, write `LensedResult("result.hdf5")`. Here two samples are written out. The
    data are a signal with no noise behind a lens of 300 M☉, so the second sample gets all the weight.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from wavelens.dingo import LensedInjection, LensedResult
    >>> binary = dict(mass_1=36.0, mass_2=29.0, chi_1=0.1, chi_2=0.1, theta_jn=0.4, phase=0.0, y=1.0)
    >>> binary |= dict(luminosity_distance=500.0, ra=1.0, dec=0.3, psi=0.4, geocent_time=0.0)
    >>> dataset = {
    ...     "domain": {"type": "UniformFrequencyDomain", "f_min": 20.0, "f_max": 512.0, "delta_f": 0.25},
    ...     "waveform_generator": {"approximant": "IMRPhenomXAS", "f_ref": 20.0, "lens": "point"},
    ...     "intrinsic_prior": binary | {"MLz": "bilby.core.prior.Uniform(minimum=10, maximum=1000)"},
    ... }
    >>> data = dict(detectors=["H1"], ref_time=1126259462.4, extrinsic_prior={}, inference_parameters=["MLz"])
    >>> metadata = {"dataset_settings": dataset, "train_settings": {"data": data}}
    >>> signal = LensedInjection.from_posterior_model_metadata(metadata).signal(binary | {"MLz": 300.0})
    Setting spin_conversion_phase = ...
    >>> event = {"waveform": signal["waveform"], "asds": {"H1": np.full(2049, 1e-23)}}
    >>> samples = pd.DataFrame({**binary, "MLz": [100.0, 300.0], "log_prob": 0.0})
    >>> result = LensedResult(dictionary={"samples": samples, "context": event, "settings": metadata})
    >>> result.importance_sample()
    Setting spin_conversion_phase = ...
    Calculating 2 likelihoods.
    Done. ...
    >>> (result.samples["weights"] / result.samples["weights"].sum()).round(3).tolist()
    [0.0, 1.0]
    """

    def __init__(
        self,
        file_name: Source = None,
        dictionary: dict[str, Any] | None = None,
        *,
        lens: str | Amplifier | None = None,
    ) -> None:
        self._lens = lens
        super().__init__(file_name=file_name, dictionary=dictionary)

    def _behind(self, lens: str | Amplifier | None) -> "LensedResult":
        """dingo makes one result from another through its dictionary, which cannot hold a lens."""
        self._lens = lens
        if self.sampler_context is not None:
            self.sampler_context.lens = lens
        return self

    def split(self, num_parts: int) -> list["LensedResult"]:
        """As dingo's method. Each part keeps the lens.

        :meta private:
        """
        return [part._behind(self._lens) for part in super().split(num_parts)]

    @classmethod
    def merge(cls, parts: list[Any]) -> "LensedResult":
        """As dingo's method. The result has the lens of the first part.

        :meta private:
        """
        return super().merge(parts)._behind(getattr(parts[0], "_lens", None))

    def parameter_subset(self, parameters: list[str]) -> "LensedResult":
        """As dingo's method. The result keeps the lens.

        :meta private:
        """
        return super().parameter_subset(parameters)._behind(self._lens)

    def _build_context(self) -> _LensedContext | None:
        if (context := super()._build_context()) is not None:
            context.__class__, context.lens = _LensedContext, self._lens
        return context
