"""What the intervals need of the replicates that a scheme draws."""

from abc import ABC, abstractmethod

from resampcore import _core
from resampcore._inputs import Floats
from resampcore.errors import _Notes
from resampcore.resampling._long_run import LongRun, Support


class Draws(ABC):
    """Terms are one for each row of the data, or for each `batch` of neighbouring rows."""

    seed: int
    count: int

    @property
    @abstractmethod
    def rows(self) -> int: ...

    @property
    def tapered(self) -> bool:
        return False

    @property
    def shrinkage(self) -> float:
        """Unequal weights add to the variance of a mean. This factor on its error undoes that."""
        return 1.0

    @abstractmethod
    def core(
        self, first: int = 0, count: int | None = None
    ) -> _core.BlockDraws | _core.TileDraws: ...

    def arranged(self, table: Floats) -> Floats:
        """Its rows in the order that the core draws them from."""
        return table

    @abstractmethod
    def of_batches(self, batch: int) -> "Draws":
        """The nearest thing to these draws, for such terms."""

    @abstractmethod
    def by_row(self, terms: Floats, batch: int) -> Floats: ...

    @abstractmethod
    def long_run(self, terms: Floats, batch: int, support: Support | None) -> LongRun: ...

    @abstractmethod
    def review(self, size_is_given: bool, notes: _Notes) -> None: ...
