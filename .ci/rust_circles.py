"""Fail if the Rust modules of a crate import each other in a circle, as files or as folders."""

import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

IMPORT = re.compile(r"^\s*(pub(?:\(\w+\))? )?use ([^;]+);", re.MULTILINE)
INLINE_PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def paths_in(tree):
    """a::{b, c::d} is a::b and a::c::d."""
    if not (group := re.search(r"([\w:]*)\{([^{}]*)\}", tree)):
        return [path.strip() for path in tree.split(",") if path.strip()]
    flat = ",".join(group[1] + part for part in paths_in(group[2]))
    return paths_in(tree[: group.start()] + flat + tree[group.end() :])


def imports(source):
    """For each module, the modules that define what it uses. Passing a name on is no use of it."""
    texts = {}
    for file in source.rglob("*.rs"):
        module = tuple(
            part for part in file.relative_to(source).with_suffix("").parts if part not in ("mod", "lib")
        )
        texts[module] = re.sub(r"//.*", "", file.read_text(encoding="utf-8").partition("#[cfg(test)]")[0])
    passed_on, used = {}, defaultdict(list)
    for module, text in texts.items():
        body = IMPORT.sub("", text)
        used[module] += INLINE_PATH.findall(body)
        used[module] += [
            path
            for path in re.findall(r"(?<![:\w])\w+(?:::\w+)+", body)
            if (*module, path.split("::")[0]) in texts
        ]
        for is_public, tree in IMPORT.findall(text):
            for path, _, alias in (path.partition(" as ") for path in paths_in(tree)):
                name = alias or path.split("::")[-1]
                if is_public:
                    passed_on[module, name] = path
                if not is_public or re.search(rf"\b{name}\b", body):
                    used[module].append(path)

    def home(module, path):
        for step, name in enumerate(path.split("::")):
            if name in ("crate", "super"):
                module = () if name == "crate" else module[:-1]
            elif (*module, name) in texts:
                module = (*module, name)
            elif step and (module, name) in passed_on:
                return home(module, passed_on[module, name])
            else:
                return module if step else None
        return module

    return {module: {home(module, path) for path in paths} - {None, module} for module, paths in used.items()}


def circles(graph):
    """Two modules are compared where their paths part, so a folder counts as one beside its siblings."""
    siblings = defaultdict(set)
    for module, others in graph.items():
        for other in others:
            pairs = zip(module, other, strict=False)
            depth = next((at for at, (a, b) in enumerate(pairs) if a != b), min(len(module), len(other))) + 1
            siblings[module[:depth]].add(other[:depth])
    found = []
    for edges in (graph, siblings):
        try:
            TopologicalSorter(edges).prepare()
        except CycleError as error:
            found.append(" -> ".join("::".join(module) or "crate" for module in reversed(error.args[1])))
    return found


if __name__ == "__main__":
    said = [f"{source}: {circle}" for source in sys.argv[1:] for circle in circles(imports(Path(source)))]
    sys.exit("\n".join(["These modules import each other in a circle:", *said]) if said else 0)
