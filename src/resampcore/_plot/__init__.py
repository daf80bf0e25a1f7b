"""Pictures of results. They take plain data, so that the results can import them.

The palettes are viridis, cividis and Okabe and Ito's colours, which the colour-blind tell apart.
"""
