"""Where the bundled data and lessons are."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """The ``data`` or ``notebooks`` folder: inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name
