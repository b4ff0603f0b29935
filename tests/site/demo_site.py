"""`ftr demo`, from a wheel, outside the checkout."""

import html
import os
import re
import subprocess
import sys
import zipfile
from collections import deque
from urllib.parse import urljoin, urlsplit

import requests
from django.urls import Resolver404, resolve

from tests.production.stack import free_port
from tests.support import ROOT


class DemoSite:
    def __init__(self, folder):
        self.folder, self.process = folder, None
        subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
        zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "installed")
        settings = {"PYTHONPATH": str(folder / "installed"), "FTR_DATA_DIR": str(folder / "data")}
        self.environment = {name: os.environ[name] for name in ("PATH", "HOME")} | settings

    def ftr(self, *arguments, **options):
        command = [sys.executable, "-m", "ftr_market", *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True, **options)

    def start(self):
        port = free_port()
        self.url, self.printed = f"http://127.0.0.1:{port}", ""
        with (self.folder / "errors.log").open("a") as errors:
            self.process = self.ftr("demo", "--port", port, stdout=subprocess.PIPE, stderr=errors)
        while self.url not in self.printed:
            line = self.process.stdout.readline()
            assert line, self.errors
            self.printed += line
        self.logins = dict(re.findall(r"^  (\w.*?)  +(\S+@\S+)$", self.printed, re.MULTILINE))

    def stop(self):
        self.process.terminate()
        self.process.communicate()

    @property
    def errors(self):
        return (self.folder / "errors.log").read_text()

    def session(self, role):
        session = requests.Session()
        session.trust_env = False
        if role != "Public":
            session.get(f"{self.url}/account/login/")
            form = {"email": self.logins[role], "csrfmiddlewaretoken": session.cookies["csrftoken"]}
            session.post(f"{self.url}/demo/become/", form).raise_for_status()
        return session

    def crawl(self, role, starts, *, skip=lambda match: False):
        """Follow one link to each route. Returns the path that was used for each, and the links that led nowhere."""
        session, paths, dead = self.session(role), {}, []
        waiting = deque((path, "the start") for path in starts)
        while waiting:
            path, source = waiting.popleft()
            try:
                match = resolve(urlsplit(path).path)
            except Resolver404:
                dead.append(f"{source} links to {path}")
                continue
            if match.route in paths or skip(match):
                continue
            paths[match.route] = path
            response = session.get(self.url + path)
            if not response.ok:
                dead.append(f"{role}: {source} links to {path}, which answers {response.status_code}")
            elif response.headers["Content-Type"].startswith("text/html"):
                links = re.findall(r'<a [^>]*?href="(?!mailto:)([^"#?][^"#]*)', response.text)
                waiting += [(urljoin(path, html.unescape(link)), path) for link in links]
        return paths, dead
