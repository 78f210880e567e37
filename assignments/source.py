"""Read a code cell without running it: its statements, and the names that it binds and reads."""

import ast
import symtable
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from IPython.core.inputtransformer2 import TransformerManager

UNKNOWN = "*"
_LONGEST, _LONGEST_WITH_MAGICS = 1_000_000, 50_000


class Names(NamedTuple):
    """A cell's global names. ``binds`` holds UNKNOWN if it may bind others, or do so later."""

    binds: set[str]
    imports: set[str]
    reads: set[str]


@contextmanager
def _tolerant() -> Iterator[None]:
    with suppress(SyntaxError, ValueError, RuntimeError, MemoryError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def statements(source: str) -> list[str] | None:
    """Return each statement as plain Python in a standard form, or None if the cell is not Python.

    An import of several names counts as one statement for each.
    """
    if len(source) <= _LONGEST:
        with _tolerant():
            return list(_split(source))
    if len(source) <= _LONGEST_WITH_MAGICS:
        with _tolerant():
            if source.lstrip().startswith("%%"):  # read a cell's magic as if it were a line's
                source = source.lstrip()[1:]
            return list(_split(TransformerManager().transform_cell(source)))
    return None


def _split(source: str) -> Iterator[str]:
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in list(node.names):
                node.names = [alias]
                yield ast.unparse(node)
        else:
            yield ast.unparse(node)


class _Generators(ast.NodeTransformer):
    """Since Python 3.12, symtable counts a comprehension's variables among those around it."""

    def visit(self, node: ast.AST) -> ast.AST:
        node = self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            return ast.GeneratorExp(ast.Tuple([node.key, node.value]), node.generators)
        if isinstance(node, ast.ListComp | ast.SetComp):
            return ast.GeneratorExp(node.elt, node.generators)
        return node


def names(source: str) -> Names:
    """Return the global names of a cell, at any depth. A cell that is not Python has none."""
    found = Names(set(), set(), set())
    for statement in statements(source) or []:
        if statement.endswith(" import *"):
            found.binds.add(UNKNOWN)
        with _tolerant():
            tree = _Generators().visit(ast.parse(statement))
            tables = [top := symtable.symtable(ast.unparse(tree), "cell", "exec")]
            for table in tables:
                tables += table.get_children()
                for symbol in table.get_symbols():
                    if table is not top and not symbol.is_global():
                        continue
                    name = symbol.get_name()
                    if symbol.is_imported():
                        found.imports.add(name)
                    if symbol.is_imported() or symbol.is_assigned():
                        found.binds.update([name] if table is top else [name, UNKNOWN])
                    if symbol.is_referenced():
                        found.reads.add(name)
    return found
