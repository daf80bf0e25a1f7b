"""A small landscape, and the raster files that hold it."""

import numpy as np
import pandas as pd
import rasterio

UTM, WEST, NORTH, SIDE = "EPSG:32631", 690_000.0, 5_655_000.0, 100.0
PLACE = rasterio.Affine(SIDE, 0, WEST, 0, -SIDE, NORTH)
ROWS, COLUMNS = np.mgrid[:24, :30]
HEIGHTS = np.round(200 + 40 * np.sin(COLUMNS / 3) * np.cos(ROWS / 2.5) + 2 * COLUMNS, 2)
ZONES = 1 + (COLUMNS // 4 + ROWS // 6) % 3
X, Y = WEST + SIDE * (COLUMNS[0] + 0.5), NORTH - SIDE * (ROWS[:, 0] + 0.5)


def write_raster(path, images=HEIGHTS, transform=PLACE, crs=UTM, driver="GTiff", **profile):
    images = np.reshape(images, (-1, *np.shape(images)[-2:]))
    count, height, width = images.shape
    size = {"count": count, "height": height, "width": width, "dtype": images.dtype}
    with rasterio.open(path, "w", driver, **size, transform=transform, crs=crs, **profile) as file:
        file.write(images)
    return path


def sampled_by_hand(path, points):
    with rasterio.open(path) as file:
        return np.array([value for [value] in file.sample(np.asarray(points))], float)


def gauges(count=45):
    """Their rain rises with the height, and differs by zone."""
    rng = np.random.default_rng(3)
    across, down = rng.random((2, count)) * [[30], [24]]
    cells = down.astype(int), across.astype(int)
    wave = np.sin(across / 5 + down / 7) + 0.3 * rng.standard_normal(count)
    rain = np.round(0.1 * HEIGHTS[cells] + 2 * ZONES[cells] + 2 * wave, 3)
    return pd.DataFrame({"x": WEST + SIDE * across, "y": NORTH - SIDE * down, "rain": rain})
