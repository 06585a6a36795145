"""dingo's injections and likelihood, behind a lens."""

from collections.abc import Mapping
from typing import Any

from dingo.gw.injection import Injection
from dingo.gw.likelihood import StationaryGaussianGWLikelihood

from wavelens.dingo.generators import build_generator
from wavelens.dingo.settings import unlensed, with_lens
from wavelens_grids.interface.amplifier import Amplifier


def _replace_generator(signal: Any, settings: Mapping[str, Any]) -> None:
    # The domain is the old generator's, as `use_base_domain` may have changed it.
    signal.waveform_generator = build_generator(domain=signal.waveform_generator.full_domain, **settings)


class LensedInjection(Injection):
    """dingo's `Injection`, whose signals also take MLz, in M☉, and the lens's parameters.

    Parameters
    ----------
    prior : bilby.core.prior.PriorDict
        For `random_injection`.
    wfg_kwargs : dict
        The arguments of `LensedWaveformGenerator`, such as a lensed training set's `waveform_generator`.
    **arguments
        The other arguments of dingo's class.
    """

    def __init__(self, prior: Any, *, wfg_kwargs: Mapping[str, Any], **arguments: Any) -> None:
        super().__init__(prior, wfg_kwargs=unlensed(wfg_kwargs), **arguments)
        _replace_generator(self, wfg_kwargs)

    @classmethod
    def from_posterior_model_metadata(
        cls, metadata: Mapping[str, Any], *arguments: Any, lens: str | Amplifier | None = None, **named: Any
    ) -> "LensedInjection":
        """Injections like those that a network was trained on.

        Parameters
        ----------
        metadata : dict
            The network's metadata.
        lens : str or wavelens.Amplifier, optional
            For a lens that the metadata cannot find by its name, such as a solved one.
        *arguments, **named
            The other arguments of dingo's method.

        Returns
        -------
        LensedInjection
        """
        dataset = dict(metadata["dataset_settings"])
        dataset["waveform_generator"] = with_lens(dataset["waveform_generator"], lens)
        return super().from_posterior_model_metadata(
            {**metadata, "dataset_settings": dataset}, *arguments, **named
        )


class LensedLikelihood(StationaryGaussianGWLikelihood):
    """dingo's `StationaryGaussianGWLikelihood`, which also takes MLz, in M☉, and the lens's parameters.

    Parameters
    ----------
    wfg_kwargs : dict
        The arguments of `LensedWaveformGenerator`, such as a lensed training set's `waveform_generator`.
    *arguments, **named
        The other arguments of dingo's class.
    """

    def __init__(self, wfg_kwargs: Mapping[str, Any], *arguments: Any, **named: Any) -> None:
        super().__init__(unlensed(wfg_kwargs), *arguments, **named)
        _replace_generator(self, wfg_kwargs)
