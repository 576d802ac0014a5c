"""The API reference: every public name is documented in full, and its examples run."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property

import pytest

import wavris_circuits as wavris

PUBLIC = {name: getattr(wavris, name) for name in wavris.__all__ if not name.startswith("_")}
MAIN = ["load_design", "extract_varactor", "study_detector", "optimize", "simulate", "verify"]


def entries(owner, section):
    """The names that a section of a NumPy-style docstring lists, each with a description."""
    text = inspect.cleandoc(owner.__doc__ or "")
    found = re.search(rf"(?ms)^{section}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", text)
    heads = re.findall(r"(?m)^(\S.*?)(?: : .*)?\n {4}\S", found[1] if found else "")
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def our_bases(cls):
    return [base for base in cls.__mro__ if base.__module__.startswith(wavris.__name__)]


def members(cls):
    """The public methods and properties that a class has from this package."""
    for base in our_bases(cls):
        for name, member in vars(base).items():
            if isinstance(member, property | cached_property | classmethod | staticmethod) or (
                inspect.isfunction(member)
            ):
                yield from [] if name.startswith(("_", "model_")) else [(name, member)]


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


def function_faults(name, function):
    if not function.__doc__:
        yield f"{name} has no docstring"
    if callable(function):
        for wrong in parameters(function) ^ entries(function, "Parameters"):
            yield f"{name}: the signature and the docstring disagree on {wrong}"
        returns = inspect.signature(function).return_annotation is not None
        if returns and not entries(function, "Returns"):
            yield f"{name} does not say what it returns"


def fields(cls):
    if dataclasses.is_dataclass(cls):
        return {field.name for field in dataclasses.fields(cls)}
    if hasattr(cls, "model_fields"):
        return set(cls.model_fields)
    made = vars(cls).get("__init__")
    stored = re.findall(
        r"self\.([a-z]\w*)(?=[\w\s.,=]* = )", inspect.getsource(made) if made else ""
    )
    return set(stored)


def faults(name, owner):
    if not inspect.isclass(owner):
        return list(function_faults(name, owner))
    named = set().union(*(entries(base, "Attributes") for base in our_bases(owner)))
    found = [f"{name}.{field} is not documented" for field in fields(owner) - named]
    found += [f"{name}.{one} is gone" for one in named - fields(owner) if not hasattr(owner, one)]
    found += (
        [] if owner.__doc__ and "(" not in owner.__doc__.split()[0] else [f"{name} has no text"]
    )
    for member_name, member in members(owner):
        found += function_faults(f"{name}.{member_name}", getattr(member, "__func__", member))
    return found


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_and_field_is_documented(name):
    assert faults(name, PUBLIC[name]) == []


def test_an_undocumented_parameter_or_field_is_found():
    def gain(angle, seed) -> float:
        """Text.

        Parameters
        ----------
        angle : float
            In degrees.
        seed : int
        """

    assert faults("gain", gain) == [
        "gain: the signature and the docstring disagree on seed",
        "gain does not say what it returns",
    ]
    more = dataclasses.make_dataclass("More", ["phase"], bases=(wavris.Modes,), frozen=True)
    assert "More.phase is not documented" in faults("More", more)


def examples(name):
    found = doctest.DocTestFinder().find(PUBLIC[name], name, globs={})
    return [one for one in found if one.examples]


@pytest.mark.parametrize("name", sorted({*MAIN, *filter(examples, PUBLIC)}))
def test_the_examples_run(name):
    assert examples(name)
    for example in examples(name):
        said = []
        assert not doctest.DocTestRunner().run(example, out=said.append).failed, "".join(said)
