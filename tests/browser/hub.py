"""A real JupyterHub on 127.0.0.1. Whoever has its password may sign in, and gets a scratch home."""

import json
import os
import secrets
import socket
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from tests.browser.harness import OFFLINE_OPTIONS, isolated_folders

_HOST = "127.0.0.1"
_TIME_LIMIT = 180  # seconds


def _free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((_HOST, 0))).getsockname()[1] for _ in range(count)]


def _wait_until_running(hub, log):
    deadline = time.monotonic() + _TIME_LIMIT
    while "JupyterHub is now running" not in log.read_text():
        if hub.poll() is not None or time.monotonic() > deadline:
            raise RuntimeError(f"JupyterHub did not start:\n{log.read_text()}")
        time.sleep(0.2)


@contextmanager
def serve_hub(folder, server_settings):
    """The hub's address and password. Students' homes are ``folder/home/NAME``.

    ``server_settings`` is the text of the jupyter_server_config.json that every student's server reads.
    Their git reads ``folder/gitconfig`` in place of the machine's settings.
    """
    public, private, proxy = (f"http://{_HOST}:{port}" for port in _free_ports(3))
    password = secrets.token_hex(16)
    # Each student keeps the workspaces, and the record of which notebooks they have run, in their own home.
    shared = isolated_folders(folder)
    shared = {name: shared[name] for name in ("JUPYTER_CONFIG_DIR", "JUPYTERLAB_SETTINGS_DIR")}
    shared["GIT_CONFIG_SYSTEM"] = str(folder / "gitconfig")
    Path(shared["JUPYTER_CONFIG_DIR"], "jupyter_server_config.json").write_text(server_settings)
    configuration = {
        "JupyterHub": {
            "bind_url": public,
            "hub_bind_url": private,
            "authenticator_class": "dummy",
            "spawner_class": "simple",
            "tornado_settings": {"slow_spawn_timeout": 0},
        },
        "ConfigurableHTTPProxy": {"api_url": proxy},
        "Authenticator": {"allow_all": True},
        "DummyAuthenticator": {"password": password},
        "SimpleLocalProcessSpawner": {"home_dir_template": f"{folder}/home/{{username}}"},
        "Spawner": {
            "ip": _HOST,
            "args": ["--allow-root", "--LabApp.expose_app_in_browser=True", *OFFLINE_OPTIONS],
            "environment": shared,
            "env_keep": ["PATH", "PYTHONPATH", "LANG", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"],
            "http_timeout": _TIME_LIMIT,
            "start_timeout": _TIME_LIMIT,
        },
    }
    (folder / "hub.json").write_text(json.dumps(configuration))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, "-m", "jupyterhub", "-f", "hub.json"]
    with (folder / "hub.log").open("w") as log:
        hub = psutil.Popen(command, cwd=folder, env=os.environ | {"PATH": path}, stdout=log, stderr=log)
    try:
        _wait_until_running(hub, folder / "hub.log")
        yield public, password
    finally:
        started = [hub, *hub.children(recursive=True)] if hub.poll() is None else []
        for process in started:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        hub.wait()
