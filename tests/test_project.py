"""The project's own files: dependencies agree, the docs' examples run, and their links resolve."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import networkx as nx
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def own_commands(page):
    """The shell lines that run kcover on the reader's `graph.txt`, or on what was made from it."""
    lines = (line.removeprefix("./run ") for block in blocks(page, "sh") for line in block.splitlines())
    return [
        line
        for line in lines
        if re.search(r"\bkcover (solve|evaluate|info|convert) ", line) and "graph." in line
    ]


def test_the_conda_environment_lists_the_same_dependencies():
    pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    assert sorted(pip) == sorted(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["pipeline"])


def test_the_lock_meets_every_dependency_and_names_no_host():
    lock = (ROOT / "requirements.txt").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", lock, re.MULTILINE))
    extras = PROJECT["optional-dependencies"]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras["pipeline"] + extras["dev"]):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
    assert "://" not in lock


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or own_commands(p)], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.barabasi_albert_graph(200, 2, seed=1), "graph.txt", data=False)
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for line in own_commands(page):
        done = subprocess.run(["sh", "-c", line], env=env, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def imported_by(path):
    """The kcover modules that a file imports anywhere, as tuples of names below the package."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (tuple(name.split(".")[1:]) for name in names if name.startswith("kcover."))


def imports():
    package = ROOT / "kcover"
    for path in package.rglob("*.py"):
        importer = path.relative_to(package).with_suffix("").parts
        yield from ((importer, imported) for imported in imported_by(path))


def test_each_part_imports_only_those_above_it_in_the_architecture():
    tree = blocks(ROOT / "docs" / "architecture.md", "text")[0]
    lines = re.findall(r"^  (\w\S*(?: \w\S*)*)", tree, re.MULTILINE)
    order = [name.removesuffix(".py").rstrip("/") for line in lines for name in line.split()]
    parts = {path.stem for path in (ROOT / "kcover").iterdir() if not path.name.startswith(("_", "py."))}
    assert sorted(order) == sorted(parts)
    between = {(a[0], b[0]) for a, b in imports() if a[0] in parts and b[0] in parts}
    assert [(a, b) for a, b in between if order.index(a) < order.index(b)] == []


def test_no_folders_import_each_other():
    def is_folder(names):
        return ROOT.joinpath("kcover", *names).is_dir()

    graph = nx.DiGraph()
    for importer, imported in imports():
        depth = next((i + 1 for i, (a, b) in enumerate(zip(importer, imported, strict=False)) if a != b), 0)
        if depth and is_folder(importer[:depth]) and is_folder(imported[:depth]):
            graph.add_edge(importer[:depth], imported[:depth])
    assert graph and list(nx.simple_cycles(graph)) == []
