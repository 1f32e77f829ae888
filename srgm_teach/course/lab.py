"""Start JupyterLab on a folder of lessons."""

import os
from collections.abc import Sequence
from pathlib import Path

from srgm_teach.course.lessons import FIRST_LESSON
from srgm_teach.resources import bundled_folder

PROMPT_MESSAGES = {
    "ServerApp.kernel_websocket_connection_class": "srgm_teach.course.connection.PromptConnection"
}


def default_folder() -> Path:
    """``notebooks`` at the top of a checkout, and ``srgm-lessons`` anywhere else."""
    in_checkout = Path("notebooks").resolve() == bundled_folder("notebooks")
    return Path("notebooks" if in_checkout else "srgm-lessons")


def separate_folder(words: Sequence[str]) -> tuple[Path, list[str]]:
    """The folder, and Jupyter's options. In ``--port 8890``, the number is not a folder."""
    from jupyter_server.serverapp import flags as server_flags
    from jupyterlab.labapp import LabApp

    switches = {*server_flags, *LabApp.flags}
    for place, (before, word) in enumerate(zip(["", *words], words, strict=False)):
        is_value = before.startswith("-") and "=" not in before and before.lstrip("-") not in switches
        if not word.startswith("-") and not is_value:
            return Path(word).expanduser(), [*words[:place], *words[place + 1 :]]
    return default_folder(), list(words)


def start_lab(folder: Path, options: Sequence[str]) -> None:
    """Serve ``folder`` until interrupted, opening on the first lesson. Jupyter's token stays on."""
    from jupyterlab.labapp import LabApp

    ours = {"ServerApp.root_dir": str(folder.resolve()), "LabApp.default_url": f"/lab/tree/{FIRST_LESSON}"}
    # Jupyter refuses an option given twice, and the user's should win.
    given = {option.lstrip("-").partition("=")[0] for option in options}
    arguments = [f"--{name}={value}" for name, value in (ours | PROMPT_MESSAGES).items() if name not in given]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        arguments.append("--allow-root")
    LabApp.launch_instance([*arguments, *options])
