"""What a transform costs."""

from collections.abc import Iterator

from resampcore._bench import data
from resampcore._bench.jobs import RESAMPLES, Comparison, resampling
from resampcore._checks._inputs import Floats
from resampcore.blocks import Block
from resampcore.kriging import Kriging
from resampcore.transforms import BoxCox, Log, YeoJohnson

_TRANSFORMS = {
    "no transform": None,
    "log": Log(),
    "Box-Cox 0.25": BoxCox(power=0.25),
    "Yeo-Johnson 0.25": YeoJohnson(power=0.25),
}


def cost_of_transforms(what: str, size: int, targets: Floats | list[Block]) -> Comparison:
    sites, values = data.survey(size)
    plain, *transformed = (
        resampling(
            f"resampcore, {name}",
            Kriging(transform=transform).fit(sites, values, progress=False).predict,
            targets,
            n_resamples=RESAMPLES,
        )
        for name, transform in _TRANSFORMS.items()
    )
    return Comparison(f"what a transform costs on {what} from {size:,} sites", plain, transformed)


def comparisons(size: int) -> Iterator[Comparison]:
    cells = data.jura_cells()
    yield cost_of_transforms(f"a map of {len(cells):,} cells", size, cells)
