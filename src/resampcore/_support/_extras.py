"""The optional packages."""

from importlib import import_module
from typing import Any

from resampcore.errors import InputError


class MissingExtra(InputError, ImportError):
    """Callers know it by either of its bases."""


def install_command(extra: str) -> str:
    return f'in a clone of resampcore, run: pip install ".[{extra}]"'


def need(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("sklearn", "scikit-learn")
        if not isinstance(error, ModuleNotFoundError):
            raise MissingExtra(
                f"{purpose} needs {package}, which fails to load: {error}"
            ) from error
        raise MissingExtra(f"{purpose} needs {package}; {install_command(extra)}") from error
