"""The covariance of several variables, as `Cokriging` hands it to the core."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore.covariance._base import WEIGHTS, Covariance


@dataclass(frozen=True, kw_only=True, repr=False)
class Coregional(Covariance):
    """A matrix between the variables for each structure of `correlations`, and last the nugget's.

    The `entries` are the lower triangles of those matrices, row by row.
    """

    correlations: Covariance
    variables: int
    entries: tuple[float | None, ...]

    _domain: ClassVar[_core.Domain] = _core.Domain.variables

    def __post_init__(self) -> None:
        vars(self).update(nugget=0.0, _variables=self.variables)

    @classmethod
    def of(
        cls, correlations: Covariance, variables: int, matrices: Sequence[Floats | None]
    ) -> "Coregional":
        """A matrix that is None is to be estimated."""
        rows, columns = np.tril_indices(variables)
        triangles = [
            [None] * len(rows) if m is None else m[rows, columns].tolist() for m in matrices
        ]
        entries = tuple(entry for triangle in triangles for entry in triangle)
        return cls(correlations=correlations, variables=variables, entries=entries)

    @property
    def matrices(self) -> Floats:
        rows, columns = np.tril_indices(self.variables)
        triangles = np.array(self.entries, float).reshape(-1, len(rows))
        matrices = np.empty((len(triangles), self.variables, self.variables))
        matrices[:, rows, columns] = matrices[:, columns, rows] = triangles
        return matrices

    def with_entries(self, entries: Sequence[float | None]) -> Self:
        changed = copy.copy(self)
        vars(changed)["entries"] = tuple(entries)
        return changed

    @property
    def _structures(self) -> tuple[Covariance, ...]:
        return tuple(part._with({"partial_sill": 0.0}) for part in self.correlations._structures)

    @property
    def _radial(self) -> bool:
        return self.correlations._radial

    @property
    def _weights(self) -> list[float | None]:
        return list(self.entries)

    def _parameters(self) -> dict[str, float | None]:
        homes, shared = self._homes(), self.correlations._parameters()
        return {
            name: self.entries[int(home)] if structure == WEIGHTS else shared[name]
            for name, (structure, home) in homes.items()
        }

    def _homes(self) -> dict[str, tuple[int, str]]:
        shared = {
            name: (structure, home)
            for name, (structure, home) in self.correlations._homes().items()
            if home not in ("partial_sill", "nugget")
        }
        return shared | {f"entry_{j}": (WEIGHTS, str(j)) for j in range(len(self.entries))}

    def _set(self, name: str, value: float | None) -> None:
        if not name.startswith("entry_"):
            vars(self)["correlations"] = self.correlations._with({name: value})
            return
        j = int(name.removeprefix("entry_"))
        vars(self)["entries"] = (*self.entries[:j], value, *self.entries[j + 1 :])
