"""The public surface as data. At a release, `python tests/release/surface.py > data/VERSION/surface.json` pins it."""

import argparse
import dataclasses
import inspect
import json
from importlib import import_module

import proofunion as pu
from proofunion._cli import COMMANDS

_PROTOCOLS = ("__init__", "__float__", "__len__", "__getitem__", "_repr_html_")


def _parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _members(kind):
    members = {field.name: None for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else {}
    for name in dir(kind):
        if not name.startswith("_") or name in _PROTOCOLS:
            member = inspect.getattr_static(kind, name)
            if inspect.isfunction(member) or not name.startswith("_"):
                members[name] = _parameters(member) if inspect.isfunction(member) else None
    return members


def _names(module):
    """Each public name, with its parameters if it has any."""
    names = {}
    for name in module.__all__:
        thing, path = getattr(module, name), f"{module.__name__}.{name}"
        names[path] = _parameters(thing) if inspect.isfunction(thing) else None
        if inspect.isclass(thing):
            names |= {f"{path}.{member}": parameters for member, parameters in _members(thing).items()}
            names |= {f"{path} is a {base.__name__}": None for base in thing.__mro__[1:] if issubclass(base, Exception)}
    return names


def _flags():
    commands = argparse.ArgumentParser().add_subparsers()
    for command in COMMANDS:
        import_module(f"proofunion._cli.{command}").register(commands)
    flags = {}
    for command, parser in commands.choices.items():
        for position, action in enumerate(sorted(parser._actions, key=lambda action: bool(action.option_strings))):
            for flag in action.option_strings or [f"argument {position}"]:
                flags[f"{command} {flag}"] = {
                    "takes": [type(action).__name__, action.nargs, repr(action.default)],
                    "required": action.required,
                    "choices": None if action.choices is None else list(action.choices),
                }
    return flags


def surface():
    return {"names": _names(pu) | _names(pu.pooling), "flags": _flags()}


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        for part, table in surface().items()
    )
    print("{" + "\n},\n".join(parts) + "\n}}")
