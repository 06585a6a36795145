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
            return LensedLikelihood(with_lens(wfg_kwargs, self.lens), **others)

        method = substituted(GWSamplerContext.likelihood, StationaryGaussianGWLikelihood=build)
        return method(self, *arguments, **named)


class LensedResult(Result):
    """dingo's `Result`, whose importance sampling and synthetic phase use `LensedLikelihood`.

    Parameters
    ----------
    file_name : str or path, optional
        A saved result of a network that was trained on a lensed set.
    dictionary : dict, optional
        In place of a file: `result.to_dictionary()`.
    lens : str or wavelens.Amplifier, optional
        For a lens that the result's settings cannot find by its name, such as a solved one.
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

    def _build_context(self) -> _LensedContext | None:
        if (context := super()._build_context()) is not None:
            context.__class__, context.lens = _LensedContext, self._lens
        return context
