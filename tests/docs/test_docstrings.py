"""Everything public is documented and in the reference, and the examples in docstrings hold."""

import dataclasses
import doctest
import inspect
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import proofunion as pu

REFERENCE = Path(__file__).parents[2] / "docs/reference.md"
# With the module that each needs.
MODULES = {
    "proofunion": "numpy",
    "proofunion.pooling": "numpy",
    "proofunion.clingo": "clingo",
    "proofunion.problog": "problog",
    "proofunion.deepproblog": "deepproblog",
    "proofunion.torch": "torch",
}
HOOKS = {"extra_repr"}  # which only PyTorch calls


def public(module):
    """Its functions and classes, and the methods and properties that we wrote for them, by name."""
    pytest.importorskip(MODULES[module])
    for name in import_module(module).__all__:
        yield name, (item := getattr(import_module(module), name))
        for owner in our_bases(item):
            for member, value in vars(owner).items():
                value = getattr(value, "__func__", value)
                if member[0] != "_" and member not in HOOKS and (inspect.isfunction(value) or type(value) is property):
                    yield f"{name}.{member}", value


def our_bases(item):
    return [owner for owner in getattr(item, "__mro__", ()) if owner.__module__.startswith("proofunion")]


def lacks(item):
    """What its documentation should have, and has not."""
    text, wanted = item.__doc__ or "", {"a docstring": r"\w"}
    if dataclasses.is_dataclass(item) or hasattr(item, "_fields"):
        text = "".join(map(inspect.getsource, our_bases(item)))
        wanted["a docstring"] = r'^class .*\n {4}"""'  # since Python makes one up
        for field in inspect.signature(item).parameters:  # under Attributes, or above a docstring of its own
            wanted[field] = rf'^ {{8}}{field}: [A-Z0-9]|^ {{4}}{field}: .*\n {{4}}"""'
    elif inspect.isfunction(item):
        signature = inspect.signature(item)
        wanted |= {name: rf"^ +\**{name}: " for name in signature.parameters if name not in ("self", "cls")}
        wanted["an example"] = ">>> "
        if signature.return_annotation != "None":
            wanted["its result"] = "Returns:"
    return [what for what, pattern in wanted.items() if not re.search(pattern, text, re.MULTILINE)]


@pytest.mark.parametrize("module", MODULES)
def test_everything_public_is_documented(module):
    assert {name: lacks(item) for name, item in public(module) if lacks(item)} == {}


def test_a_bare_function_or_field_is_noticed():
    def bare(x) -> int:
        """Mentions x."""

    assert lacks(bare) == ["x", "an example", "its result"]
    assert "y" in lacks(dataclasses.make_dataclass("Bare", ["y"]))


@pytest.mark.parametrize("module", MODULES)
def test_everything_public_is_in_the_reference(module):
    listed = re.findall(r"^::: (.*)", REFERENCE.read_text(encoding="utf-8"), re.MULTILINE)
    names = {f"{module}.{name}" for name, _ in public(module) if "." not in name}
    assert module in listed or names <= set(listed)


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_hold(module, tmp_path):
    """In a process of their own, since `install` changes ProbLog and DeepProbLog for good."""
    pytest.importorskip(MODULES[module])
    subprocess.run([sys.executable, __file__, module], cwd=tmp_path, check=True)


if __name__ == "__main__":
    parser, runner = doctest.DocTestParser(), doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for name, item in public(sys.argv[1]):
        runner.run(parser.get_doctest(item.__doc__ or "", {"pu": pu}, name, None, 0))
    assert runner.failures == 0
    assert runner.tries > 0
