"""The services of docker-compose.yml as plain processes: its own commands and health checks, on ports of our own."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import requests
import yaml

from tests.support import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PATIENCE_SECONDS = 180


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


class Stack:
    """`environment` names a database and a data folder, as `tests.database.site_environment` does."""

    def __init__(self, folder, environment):
        self.folder, self.processes = folder, {}
        self.ports = {"web": free_port(), "redis": free_port()}
        self.address = f"127.0.0.1:{self.ports['web']}"
        self.url = f"http://{self.address}"
        self.environment = environment | {
            "CELERY_BROKER_URL": f"redis://127.0.0.1:{self.ports['redis']}/0",
            "FTR_BIND": self.address,
            "FTR_SITE_URL": self.url,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}",
            "PYTHONPATH": str(ROOT),
        }

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        self.kill(*self.processes)
        for log in self.folder.glob("*.log") if error else ():
            print(f"--- {log.name}\n{log.read_text()[-5000:]}")

    def start(self, *services):
        for service in services:
            own_port = ["--bind", "127.0.0.1", "--port", str(self.ports["redis"])] if service == "redis" else []
            with (self.folder / f"{service}.log").open("a") as log:
                command = [*SERVICES[service]["command"], *own_port]
                options = {"stdout": log, "stderr": log, "process_group": 0}
                self.processes[service] = subprocess.Popen(command, cwd=self.folder, env=self.environment, **options)
            if service == "redis":
                self.wait_until(lambda: is_listening(self.ports["redis"]))
        if "web" in services:
            self.wait_until(lambda: is_listening(self.ports["web"]) and self.request(None, "/healthz").ok)

    def run(self, program, *arguments):
        """`ftr` is this checkout's, whether or not it is installed."""
        command = [*([sys.executable, "-m", "ftr_market"] if program == "ftr" else [program]), *arguments]
        options = {"capture_output": True, "text": True, "timeout": PATIENCE_SECONDS}
        return subprocess.run(command, cwd=self.folder, env=self.environment, **options)

    def is_healthy(self, service):
        kind, *words = SERVICES[service]["healthcheck"]["test"]
        words = [word.replace("127.0.0.1:8000", self.address).replace("$$", "$") for word in words]
        if service == "redis":
            words[1:1] = ["-p", str(self.ports["redis"])]
        assert service != "web" or self.address in words[-1]
        return self.run(*(["sh", "-c"] if kind == "CMD-SHELL" else []), *words).returncode == 0

    def kill(self, *services):
        """Every process of each, with no warning, as when its machine fails."""
        for service in services:
            process = self.processes.pop(service)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            if service in self.ports:
                self.wait_until(lambda port=self.ports[service]: not is_listening(port))

    def kill_children(self, service):
        """As when memory runs out. gunicorn and Celery then start new ones."""
        for child in psutil.Process(self.processes[service].pid).children():
            child.kill()

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (result := condition()):
            assert time.monotonic() < deadline, "It never happened."
            assert not (ended := [name for name, each in self.processes.items() if each.poll() is not None]), ended
            time.sleep(0.05)
        return result

    def request(self, token, path, *, key=None, **body):
        """A POST if there is a body, which is `json` or `files`."""
        headers = {"Authorization": token and f"Bearer {token}", "Idempotency-Key": key}
        with requests.Session() as session:
            session.trust_env = False  # never through a proxy
            method = "POST" if body else "GET"
            return session.request(method, self.url + path, headers=headers, timeout=PATIENCE_SECONDS, **body)

    def open_requests(self):
        processes = psutil.Process(self.processes["web"].pid).children()
        sockets = [each for process in processes for each in process.net_connections("tcp")]
        return sum(each.laddr.port == self.ports["web"] and each.status == "ESTABLISHED" for each in sockets)

    def logged(self, service):
        """The lines of its log that are JSON."""
        lines = (self.folder / f"{service}.log").read_text().splitlines()
        return [json.loads(line) for line in lines if line.startswith("{")]
