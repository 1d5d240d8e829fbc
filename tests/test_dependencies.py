"""What pyproject.toml declares is what the code and the checks use."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
OWN = {"ribcast", "ansible_collections", "plugins", "tests", "benchmarks"}
# Run as programs: the text that runs each, and the file that holds it.
PROGRAMS = {
    "ansible-builder": ("ansible-builder", "tests/ansible/test_examples.py"),
    "ansible-lint": ("ansible-lint", "Makefile"),
    "build": ("-m build", ".ci/check-packages"),
    "import-linter": ("lint-imports", "Makefile"),
    "mypy": ("mypy", "Makefile"),
    "pytest-xdist": ("--dist loadgroup", "Makefile"),
    "ruff": ("ruff check", "Makefile"),
}


def normal(name):
    return re.sub(r"[-_.]+", "-", name).lower()


def declared(*extras):
    project = SETTINGS["project"]
    lines = [*project["dependencies"], *(line for extra in extras for line in project["optional-dependencies"][extra])]
    return {normal(re.match(r"[\w.-]+", line)[0]) for line in lines}


def imported(*folders):
    """The distributions, each with one file that imports it."""
    providers, found = packages_distributions(), {}
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            modules = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            modules += [node.module] if isinstance(node, ast.ImportFrom) and not node.level else []
            for top in {module.partition(".")[0] for module in modules} - OWN - sys.stdlib_module_names:
                names = [normal(name) for name in providers.get(top, [top])]
                found[min(names, key=len)] = str(path.relative_to(ROOT))  # The others are its type stubs.
    return found


def test_the_product_declares_what_it_imports_and_nothing_else():
    used, wanted = imported("src", "plugins"), declared("dask")
    assert {name: file for name, file in used.items() if name not in wanted} == {}
    assert wanted - used.keys() == set()


def test_the_development_extra_declares_what_the_checks_use_and_nothing_else():
    used, wanted = imported("tests", "benchmarks", ".ci"), declared("dev")
    assert {name: file for name, file in used.items() if name not in wanted} == {}
    programs = {name for name, (text, file) in PROGRAMS.items() if text in (ROOT / file).read_text()}
    stubs = {spelling for name in declared("dask") for spelling in (f"types-{name}", f"{name}-stubs")}
    assert wanted - declared("dask") - used.keys() - programs - stubs == set()


def test_the_collection_asks_for_the_same_ansible_as_the_library():
    (oldest,) = re.findall(r'"ansible-core>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())
    files = [ROOT / "meta/runtime.yml", *ROOT.glob("roles/*/meta/main.yml")]
    assert {re.search(r"ansible\w*: \"(?:>=)?(\d+\.\d+)", file.read_text())[1] for file in files} == {oldest}
