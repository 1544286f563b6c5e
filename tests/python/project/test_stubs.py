"""The type stubs have every public name. test_layers.py holds them to the built module."""

import ast
import inspect
from pathlib import Path

import manual
import pytest
from gnuradio import spacetime as st

PACKAGE = Path(st.__file__).parent


def test_the_package_is_marked_as_typed_and_exports_every_name():
    imports = ast.parse((PACKAGE / "__init__.pyi").read_text()).body
    public = {name for name, value in vars(st).items()
              if name[0] != "_" and not inspect.ismodule(value)}
    assert (PACKAGE / "py.typed").exists()
    assert {"list_decoder", "fade"} < public < {each.names[0].asname for each in imports}


@pytest.mark.parametrize("older, newer, wanted", [
    ("Optional[float]", "typing.SupportsFloat | None", "Optional[float]"),
    ("int", "typing.SupportsInt | typing.SupportsIndex", "int"),
    ("List[List[int]]", "collections.abc.Sequence[collections.abc.Sequence[typing.SupportsInt]]",
     "ArrayLike"),
    ("numpy.ndarray[numpy.complex64]", "typing.Annotated[numpy.typing.ArrayLike, numpy.complex64]",
     "ArrayLike"),
    ("buffer", "collections.abc.Buffer", "_buffer"),
])
def test_any_release_of_pybind11_gives_the_same_stubs(older, newer, wanted, monkeypatch):
    monkeypatch.syspath_prepend(manual.ROOT / "tools/describe")
    import stubs

    for text in (older, newer):
        assert stubs._type(ast.parse(text, mode="eval").body, stubs.AS_ARGUMENT) == wanted
