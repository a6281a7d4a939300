"""The manifests that kustomize has rendered."""

from pathlib import Path
from typing import Any

import yaml

Manifest = dict[str, Any]
Manifests = dict[tuple[str, str], Manifest]


def load(rendered: str) -> Manifests:
    """Each document of the file, by its kind and its name."""
    documents = yaml.safe_load_all(Path(rendered).read_text())
    return {(document["kind"], document["metadata"]["name"]): document for document in documents}
