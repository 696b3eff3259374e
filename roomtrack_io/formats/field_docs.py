"""Reads the docstring under each field of a settings type."""

import ast
import inspect
import itertools
import textwrap


def field_docs(settings: type) -> dict[str, str]:
    """The docstring of each field, by name, including inherited fields."""
    docs = {}
    for base in reversed(settings.__mro__[:-1]):
        try:
            definition = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0]
        except (OSError, TypeError):  # made at run time, with no fields of its own
            continue
        for field, below in itertools.pairwise(getattr(definition, "body", [])):
            if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                docs[ast.unparse(field.target)] = " ".join(ast.literal_eval(below.value).split())
    return docs
