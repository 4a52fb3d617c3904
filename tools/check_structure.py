"""Checks what the other linters cannot: private names, import circles, crowds and type checks."""

import ast
import graphlib
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

MOST_FILES = 13  # in one folder, besides __init__.py and stubs
SOURCES = (".py", ".pyx", ".pxd", ".pxi", ".h")
# NamedTuple's methods, the compiled core, and names that belong to the standard library.
NOT_PRIVATE = {"_asdict", "_make", "_replace", "_fields", "_core", "_version", "_exit"}

ASKING = ("isinstance", "issubclass", "type", "hasattr")


def is_private(name: str) -> bool:
    """Whether the name is meant for its own file."""
    return name.startswith("_") and not name.endswith("_") and name not in NOT_PRIVATE


def borrowed_names(path: Path) -> Iterator[str]:
    """Each use of a private name that the file does not itself define."""
    defined, used = set(), []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.Attribute):
            own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            if own and isinstance(node.ctx, ast.Store):
                defined.add(node.attr)
            else:
                used.append((node.attr, node.lineno))
        elif isinstance(node, ast.ImportFrom) and not (node.module or "").startswith("adm._core"):
            used += [(alias.name, node.lineno) for alias in node.names]
    for name, line in used:
        if is_private(name) and name not in defined:
            yield f"{path}:{line}: {name} is private to another file."


def import_circles(package: Path) -> Iterator[str]:
    """A circle of imports, if there is one, counting those in functions and those for types."""
    files = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        files[".".join(parts).removesuffix(".__init__")] = path
    graph: dict[str, set[str]] = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.module:
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    compiled = name.startswith(node.module) and alias.name.startswith("_")
                    graph[name].add(inner if inner in files or compiled else node.module)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        yield f"A circle of imports: {' <- '.join(error.args[1])}."


def crowded_folders(package: Path) -> Iterator[str]:
    """Each folder with too many source files to take in at a glance."""
    sources = [p for p in package.rglob("*") if p.suffix in SOURCES and p.stem != "__init__"]
    for folder, count in Counter(path.parent for path in sources).items():
        if count > MOST_FILES:
            yield f"{folder} has {count} files, and the most is {MOST_FILES}. Group them by job."


def _names(node: ast.AST) -> set[str]:
    return {getattr(part, "id", None) or getattr(part, "attr", "") for part in ast.walk(node)}


def _model_types(package: Path) -> set[str]:
    """Every kind of definition, law and model. Any caller may ask whether a thing is a `Model`."""
    trees = [ast.parse(path.read_text("utf-8")) for path in package.rglob("*.py")]
    classes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    found = {"Definition", "Law", "Model", "Family"}
    for _ in classes:
        derived = {one.name for one in classes if any(_names(base) & found for base in one.bases)}
        if derived <= found:
            break
        found |= derived
    return found - {"Model"}


def type_checks(package: Path) -> Iterator[str]:
    """Each place outside models/ that asks a model or a law for its type."""
    types = _model_types(package)
    for path in sorted(package.rglob("*.py")):
        if path.relative_to(package).parts[0] in ("models", "_core"):
            continue
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ASKING:
                subject = getattr(node.args[0], "id", None) or getattr(node.args[0], "attr", "")
                asks = subject in ("definition", "law") or bool(_names(node) & types)
            else:
                asks = isinstance(node, ast.MatchClass | ast.Compare) and bool(_names(node) & types)
            if asks:
                yield f"{path}:{node.lineno}: ask the model what it can do, not what type it is."


def faults(package: Path, *others: Path) -> list[str]:
    """All the faults of the package, and the private names that the other folders borrow."""
    files = sorted(path for folder in (package, *others) for path in folder.rglob("*.py"))
    borrowed = [fault for path in files for fault in borrowed_names(path)]
    return [*borrowed, *import_circles(package), *crowded_folders(package), *type_checks(package)]


if __name__ == "__main__":
    sys.exit("\n".join(faults(*map(Path, sys.argv[1:]))) or None)
