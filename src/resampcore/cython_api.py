"""For Cython alone: ``from resampcore cimport cython_api`` declares what ``cython_api.pxd`` has."""

from resampcore import _core

__all__: list[str] = []
__pyx_capi__ = _core.CYTHON_API
