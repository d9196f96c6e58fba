"""Editors and the interpreter find the same public names, and importing simstudy stays light."""

import ast
import inspect
import subprocess
import sys
from pkgutil import resolve_name

import pytest

import simstudy
import simstudy.study


@pytest.mark.parametrize("package", [simstudy, simstudy.study], ids=lambda each: each.__name__)
def test_an_editor_sees_the_objects_that_a_program_gets(package):
    (block,) = (n for n in ast.parse(inspect.getsource(package)).body if isinstance(n, ast.If))
    seen = {name.name: line.module for line in block.body for name in line.names}
    assert sorted(seen) == sorted(package.__all__) == dir(package)
    for name, module in seen.items():
        assert getattr(package, name) is resolve_name(f"{module}:{name}")


def test_importing_loads_no_library_and_subpackages_follow_on_demand():
    program = (
        "import sys, simstudy; simstudy.study, simstudy.errors.InputError;"
        "assert not {'numpy', 'pandas', 'numba', 'rich'} & set(sys.modules);"
        "assert not hasattr(simstudy, 'fitt')"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
