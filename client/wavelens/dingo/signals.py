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
    """dingo's `Injection` behind a lens. Its signals also take `MLz`, in M☉, and the table's parameters.

    Parameters
    ----------
    prior : bilby.core.prior.PriorDict
        The priors from which `random_injection` draws, the lens's among them.
    wfg_kwargs : dict
        The arguments of `LensedWaveformGenerator` except `domain`. A lensed training set records them in
        its `settings["waveform_generator"]`.
    **arguments : any
        The other arguments of dingo's class, such as `ifo_list` and `t_ref`, a GPS time in seconds.

    Raises
    ------
    ParameterError, TableNotFoundError
        As for `LensedWaveformGenerator`.

    Examples
    --------
    A point mass of 300 M☉ multiplies the amplitude at 100 Hz in a detector by:

    >>> from dingo.gw.domains import UniformFrequencyDomain
    >>> from wavelens.dingo import LensedInjection
    >>> domain = UniformFrequencyDomain(f_min=20.0, f_max=512.0, delta_f=1.0)
    >>> model = {"approximant": "IMRPhenomXAS", "f_ref": 20.0, "lens": "point"}
    >>> setup = dict(wfg_kwargs=model, wfg_domain=domain, data_domain=domain, t_ref=1126259462.4)
    >>> injection = LensedInjection({}, ifo_list=["H1"], **setup)
    Setting spin_conversion_phase = ...
    >>> binary = dict(mass_1=36.0, mass_2=29.0, chi_1=0.1, chi_2=0.1, theta_jn=0.4, phase=0.0)
    >>> binary |= dict(luminosity_distance=1000.0, ra=1.0, dec=0.3, psi=0.4, geocent_time=0.0)
    >>> lensed = injection.signal(binary | {"MLz": 300.0, "y": 1.0})["waveform"]["H1"]
    >>> plain = injection.signal(binary | {"MLz": 0.0})["waveform"]["H1"]
    >>> print(f"{abs(lensed[100] / plain[100]):.3f}")
    1.483
    """

    def __init__(self, prior: Any, *, wfg_kwargs: Mapping[str, Any], **arguments: Any) -> None:
        super().__init__(prior, wfg_kwargs=unlensed(wfg_kwargs), **arguments)
        _replace_generator(self, wfg_kwargs)

    @classmethod
    def from_posterior_model_metadata(
        cls, metadata: Mapping[str, Any], *arguments: Any, lens: str | Amplifier | None = None, **named: Any
    ) -> "LensedInjection":
        """Make injections with the lens, priors and detectors that a network was trained on.

        Parameters
        ----------
        metadata : dict
            The `metadata` of a network that was trained on a lensed set.
        *arguments : any
            The other arguments of dingo's method.
        lens : str or wavelens.Amplifier, optional
            The lens, if it cannot be found by the name in `metadata`: a solved lens, or a table that has
            moved.
        **named : any
            The other keyword arguments of dingo's method.

        Returns
        -------
        LensedInjection
            It uses the version of the table that `metadata` records.

        Raises
        ------
        TableNotFoundError
            If that version is not found.
        ParameterError
            If `lens` is an object of another version.

        Examples
        --------
        Here the metadata is written out, in place of a trained network's `model.metadata`.

        >>> from wavelens.dingo import LensedInjection
        >>> dataset = {
        ...     "domain": {"type": "UniformFrequencyDomain", "f_min": 20.0, "f_max": 512.0, "delta_f": 1.0},
        ...     "waveform_generator": {"approximant": "IMRPhenomXAS", "f_ref": 20.0, "lens": "point"},
        ...     "intrinsic_prior": {"MLz": 300.0, "y": 1.0},
        ... }
        >>> data = {"detectors": ["H1"], "ref_time": 1126259462.4, "extrinsic_prior": {}}
        >>> metadata = {"dataset_settings": dataset, "train_settings": {"data": data}}
        >>> LensedInjection.from_posterior_model_metadata(metadata).waveform_generator.table.name
        Setting spin_conversion_phase = ...
        'point'
        """
        dataset = dict(metadata["dataset_settings"])
        dataset["waveform_generator"] = with_lens(dataset["waveform_generator"], lens)
        return super().from_posterior_model_metadata(
            {**metadata, "dataset_settings": dataset}, *arguments, **named
        )


class LensedLikelihood(StationaryGaussianGWLikelihood):
    """dingo's `StationaryGaussianGWLikelihood`, which also takes `MLz`, in M☉, and the table's parameters.

    Parameters
    ----------
    wfg_kwargs : dict
        The arguments of `LensedWaveformGenerator` except `domain`. A lensed training set records them in
        its `settings["waveform_generator"]`.
    *arguments : any
        The other arguments of dingo's class.
    **named : any
        Its keyword arguments, such as `event_data` and `t_ref`, a GPS time in seconds.

    Raises
    ------
    ParameterError, TableNotFoundError
        As for `LensedWaveformGenerator`.

    Examples
    --------
    The data are a lensed signal with no noise. The true lens fits them better than no lens, by this much in
    ln L:

    >>> import numpy as np
    >>> from dingo.gw.domains import UniformFrequencyDomain
    >>> from wavelens.dingo import LensedInjection, LensedLikelihood
    >>> domain = UniformFrequencyDomain(f_min=20.0, f_max=512.0, delta_f=0.25)
    >>> model = {"approximant": "IMRPhenomXAS", "f_ref": 20.0, "lens": "point"}
    >>> setup = dict(wfg_kwargs=model, wfg_domain=domain, data_domain=domain, t_ref=1126259462.4)
    >>> event = dict(mass_1=36.0, mass_2=29.0, chi_1=0.1, chi_2=0.1, theta_jn=0.4, phase=0.0, MLz=300.0)
    >>> event |= dict(y=1.0, luminosity_distance=500.0, ra=1.0, dec=0.3, psi=0.4, geocent_time=0.0)
    >>> data = LensedInjection({}, ifo_list=["H1"], **setup).signal(event)
    Setting spin_conversion_phase = ...
    >>> data["asds"] = {"H1": np.full(len(domain), 1e-23)}
    >>> likelihood = LensedLikelihood(event_data=data, **setup)
    Setting spin_conversion_phase = ...
    >>> print(f"{likelihood.log_likelihood(event) - likelihood.log_likelihood(event | {'MLz': 0.0}):.0f}")
    111
    """

    def __init__(self, wfg_kwargs: Mapping[str, Any], *arguments: Any, **named: Any) -> None:
        super().__init__(unlensed(wfg_kwargs), *arguments, **named)
        _replace_generator(self, wfg_kwargs)
