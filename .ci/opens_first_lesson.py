"""Start the Jupyter server named by the arguments, and see in Chromium that it opens on the first lesson."""

import secrets
import shutil
import socket
import subprocess
import sys
import time

from playwright.sync_api import expect, sync_playwright

PATIENCE = 180  # seconds: the tests are running on the same cores


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until_listening(server: subprocess.Popen, port: int) -> None:
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.3)
    sys.exit("The server did not start.")


def main(command: list[str]) -> None:
    port, token = free_port(), secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--log-level=WARN",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        f"--IdentityProvider.token={token}",
    ]
    server = subprocess.Popen([*command, *options], stdin=subprocess.DEVNULL)
    try:
        wait_until_listening(server, port)
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(f"http://127.0.0.1:{port}/?token={token}", timeout=PATIENCE * 1000)
            tab = page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")
            expect(tab).to_contain_text("00_start_here.ipynb", timeout=PATIENCE * 1000)
            expect(page.locator(".jp-Notebook h1").first).to_be_visible(timeout=PATIENCE * 1000)
    finally:
        # Asked politely while a kernel is still starting, it waits for ever. The kernel ends with it.
        server.kill()
        server.wait()
    print("The server opens on the first lesson.")


if __name__ == "__main__":
    main(sys.argv[1:])
