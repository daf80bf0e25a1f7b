# Lets Cython find cython_api.pxd.
