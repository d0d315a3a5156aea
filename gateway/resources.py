"""Where the project's own data lives: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

MAPPINGS = _ROOT / "mappings"
SCHEMAS = _ROOT / "schemas"
