"""Lays the source out as it is installed: one package, with the repository's other three inside it.

Those three import each other by plain names, which users' own packages have too. So their import lines are rewritten.
Every line keeps its number, and a traceback from an install can be read against the repository.
"""

import ast
import re
import shutil
from pathlib import Path

PUBLIC = "testfloor"
INTERNAL = f"{PUBLIC}._internal"
VENDORED = ("engine", "gateway", "specs")

_PLAIN_NAME = rf"(?:{'|'.join(VENDORED)})\b"
_IMPORT_AS_TEXT = re.compile(rf"\bfrom {_PLAIN_NAME}[\w.]* import |(?:^|;) *import {_PLAIN_NAME}", re.MULTILINE)
_TAKE_A_MODULE_NAME = {"__import__", "files", "find_spec", "get_data", "import_module", "resolve_name", "run_module"}


class VendoringError(Exception):
    """The source names one of the three packages in a way that would fail once it is installed."""

    def __init__(self, path: Path, line: int, advice: str) -> None:
        super().__init__(f"{path}:{line}: the build cannot rewrite this use of a plain package name; {advice}")


def installed_path(path: Path) -> Path:
    """Where a path of the repository lies in an install."""
    return Path(*INTERNAL.split("."), path) if path.parts[0] in VENDORED else path


def vendor(destination: Path) -> None:
    """Copies the four packages from the working directory, data files included."""
    for package in map(Path, (PUBLIC, *VENDORED)):
        shutil.copytree(package, destination / installed_path(package), copy_function=_copy, ignore=_not_source)
    marker = destination.joinpath(*INTERNAL.split("."), "__init__.py")
    marker.write_text('"""Private to Testfloor. The build moves these packages here."""\n', "utf-8")


def _not_source(folder: str, names: list[str]) -> list[str]:
    """Hidden files include the links to nothing that some editors leave as locks."""
    return [name for name in names if name == "__pycache__" or name.startswith(".")]


def _copy(source: str, destination: str) -> None:
    path = Path(source)
    content = path.read_bytes()
    Path(destination).write_bytes(rewrite(content, path) if path.suffix == ".py" else content)


def rewrite(source: bytes, path: Path) -> bytes:
    """The module with its imports under their installed names. The path is only for errors."""
    nodes = list(ast.walk(ast.parse(source, path)))
    for node in nodes:
        _refuse_names_in_strings(node, path)
    lines = source.splitlines(keepends=True)
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom) and _is_of_vendored(node)]
    # From the right, so that a rewrite does not move another import on the same line.
    for statement in sorted(imports, key=lambda node: node.col_offset, reverse=True):
        line = lines[statement.lineno - 1]
        before, rest = line[: statement.col_offset], line[statement.col_offset :]
        rest, count = re.subn(rf"^(?:from|import)\s+(?={_PLAIN_NAME})".encode(), _opening(statement, path), rest)
        if not count:
            raise VendoringError(path, statement.lineno, "keep the name on the statement's first line")
        lines[statement.lineno - 1] = before + rest
    return b"".join(lines)


def _is_vendored(module: str) -> bool:
    return module.partition(".")[0] in VENDORED


def _is_of_vendored(statement: ast.Import | ast.ImportFrom) -> bool:
    if isinstance(statement, ast.ImportFrom):
        return statement.level == 0 and _is_vendored(statement.module or "")
    return any(_is_vendored(alias.name) for alias in statement.names)


def _opening(statement: ast.Import | ast.ImportFrom, path: Path) -> bytes:
    """What replaces the statement's first word."""
    if isinstance(statement, ast.ImportFrom):
        return f"from {INTERNAL}.".encode()
    alias, *others = statement.names
    if others:
        raise VendoringError(path, statement.lineno, "import each module in a statement of its own")
    if "." not in alias.name:
        return f"from {INTERNAL} import ".encode()
    if alias.asname is None:
        raise VendoringError(path, statement.lineno, "use `from ... import ...`")
    return f"import {INTERNAL}.".encode()


def _refuse_names_in_strings(node: ast.AST, path: Path) -> None:
    advice = "derive it from __name__ or __package__"
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and _IMPORT_AS_TEXT.search(node.value):
        raise VendoringError(path, node.lineno, advice)
    if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in _TAKE_A_MODULE_NAME:
        for argument in [*node.args, *(keyword.value for keyword in node.keywords)]:
            if re.match(rf"f?['\"]{_PLAIN_NAME}", ast.unparse(argument)):
                raise VendoringError(path, node.lineno, advice)
