"""pandas, matplotlib and tqdm, which only some calls need."""

from importlib import import_module
from typing import Any


def require(module: str, purpose: str) -> Any:
    """The module, or an error that says what to install."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        message = f"{purpose} needs {package}: run `pip install {package}`, or install mutopt as 'mutopt[all]'"
        raise ImportError(message, name=package) from error
