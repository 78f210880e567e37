"""Sort what a student wrote in a locked cell into what may run and what may not."""

import ast
import re
import textwrap
from dataclasses import dataclass, field

from assignments.source import UNKNOWN, names, statements

_MOST_LINES = 1000
_MAGIC = re.compile(r"get_ipython\(\)\.(system|run_line_magic)\(.*\)$", re.M)
_INLINE = "get_ipython().run_line_magic('matplotlib', 'inline')"
_DEFINITIONS = ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef | ast.Pass
_ASSIGNMENTS = ast.Assign | ast.AnnAssign | ast.AugAssign
_BLOCKS = ast.If | ast.Try | ast.ExceptHandler | ast.For | ast.While | ast.With


@dataclass
class Additions:
    """Code to run, as the student's own, before and after the master's cell; and the rest."""

    before: list[str] = field(default_factory=list)
    after: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    restored: bool = False


def new_lines(text: str, original: str) -> list[str]:
    """Return the lines that the original does not have, whatever their spacing."""
    known = {"".join(line.split()) for line in original.splitlines()} | {""}
    return [line for line in text.splitlines() if "".join(line.split()) not in known]


def additions(source: str, blank: str, original: str, givens: set[str]) -> Additions:
    """Compare a student's cell with the handout's (``blank``) and the master's (``original``).

    We keep imports, definitions and assignments, unless they bind one of the ``givens``. A bare
    call could change a setting on which the tests rely, or install a package for the whole class.
    """
    found, lines = Additions(), new_lines(source, original)
    expected, theirs = statements(blank) or [], statements(source)
    if theirs is None:  # one stray line must not cost the others
        theirs = []
        for line in lines[:_MOST_LINES]:
            parsed = None if line[0].isspace() else statements(line)
            theirs += parsed or []
            found.dropped += [line.strip()] * (parsed is None)
        found.dropped += lines[_MOST_LINES:]
    found.restored = not set(expected) <= set(theirs)
    known = {*expected, *(statements(original) or [])}
    last = max((i for i, statement in enumerate(theirs) if statement in known), default=-1)
    later = names(blank).binds  # what does not exist until the master's cell has run
    private: set[str] = set()
    for position, statement in enumerate(theirs):
        if statement in known:
            continue
        binds, imports, reads = names(statement)
        # "import scipy.stats" binds scipy, but to what it always was.
        rebinds = binds & givens - {UNKNOWN} and not re.fullmatch(r"import [\w.]+", statement)
        private |= binds - imports - givens
        if rebinds or not (statement == _INLINE or _is_safe(ast.parse(statement).body[0], private)):
            found.dropped.append(_as_typed(statement))
        elif position > last or reads & later:
            found.after.append(statement)
            later |= binds
        else:
            found.before.append(statement)
    if comments := [line for line in lines if line.lstrip().startswith("#")]:
        found.after.append("\n".join(comments))
    return found


def _is_safe(node: ast.AST, private: set[str], nested: bool = False) -> bool:
    """Say whether a statement only binds names, or fills the student's ``private`` variables.

    A block that does so may also print or raise, as one that guards an import does.
    """
    if isinstance(node, _DEFINITIONS):
        return True
    if isinstance(node, _BLOCKS):
        inner = (
            n for n in ast.iter_child_nodes(node) if not isinstance(n, ast.expr | ast.withitem)
        )
        return all(_is_safe(part, private, nested=True) for part in inner)
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        if isinstance(called := node.value.func, ast.Attribute):
            return _owner(called) in private
        return _owner(called) == "print" and nested
    if isinstance(node, _ASSIGNMENTS):
        if any(isinstance(n, ast.Name) and n.id == "get_ipython" for n in ast.walk(node)):
            return False  # such as "files = !ls"
        parts = (n for n in ast.walk(node) if isinstance(n, ast.Attribute | ast.Subscript))
        return all(_owner(part) in private for part in parts if isinstance(part.ctx, ast.Store))
    return nested and isinstance(node, ast.Break | ast.Continue | ast.Raise)


def _owner(node: ast.expr) -> str:
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node.id if isinstance(node, ast.Name) else ""


def _as_typed(statement: str) -> str:
    """Return a statement's start on one line, with a magic as the student wrote it."""

    def typed(magic: re.Match[str]) -> str:
        words = [one or other for one, other in re.findall(r"'(.*?)'|\"(.*?)\"", magic[0])]
        return ("!" if magic[1] == "system" else "%") + " ".join(words).strip()

    return textwrap.shorten(_MAGIC.sub(typed, statement), 100, placeholder=" …")
