"""From a GeoDataFrame to layers for a GIS: a raster of the survey, and the average over a plot."""

import geopandas as gpd
import shapely

import resampcore as rc

meuse = rc.datasets.meuse()
sites = gpd.GeoDataFrame(meuse, geometry=gpd.points_from_xy(meuse["x"], meuse["y"]), crs=28992)
fit = rc.Kriging(rc.Spherical(), transform="log").fit(sites, sites["copper"])

grid = rc.Grid.covering(sites, cell_size=50, mask="hull")
fit.predict(grid, rng=0).to_file("copper.tif", threshold=60)

plots = gpd.GeoSeries([shapely.Point(179_500, 330_500).buffer(300)], ["south"], crs=28992)
p = fit.predict(plots, rng=0)
p.to_file("plots.geojson")
print(p.to_geodataframe())
