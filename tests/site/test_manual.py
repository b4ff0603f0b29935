"""The manual's links, paths, addresses and commands are real."""

import argparse
import re
import shlex
from importlib import import_module

import pytest
from django.core.management import get_commands, load_command_class
from django.urls import is_valid_path

from ftr_market.cli import STANDALONE
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def options_of(command, words):
    if command in STANDALONE:
        import_module(STANDALONE[command][0]).add_arguments(parser := argparse.ArgumentParser())
    else:
        parser = load_command_class(get_commands()[command], command).create_parser("ftr", command)
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction) and words:
            parser = action.choices[words[0]]
    return set(parser._option_string_actions)


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor


@each_page
def test_the_source_files_and_addresses_that_it_names_exist(page):
    packages = "|".join(folder.name for folder in ROOT.iterdir() if (folder / "__init__.py").exists())
    for path in re.findall(rf"`((?:{packages})/[\w/]*(?:\.py)?)`", page.read_text()):
        assert (ROOT / path).exists(), path
    for address in re.findall(r"`(/[a-z][a-z0-9/-]*/)`", page.read_text()):
        assert is_valid_path(address) or address in ("/api/v1/", "/data/"), address


@each_page
def test_its_commands_take_the_options_that_it_gives_them(page):
    for line in re.findall(r"(?:^ *|`)ftr ([a-z][^`\n#]*)", page.read_text(), re.MULTILINE):
        command, *words = shlex.split(line.replace("[", "").replace("]", "").rstrip("\\"))
        assert {word for word in words if word.startswith("--")} <= options_of(command, words), line


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []
