"""Pictures of results. They take plain data, so that the results can import them.

Their palettes are ones whose colours the colour-blind tell apart.
"""
