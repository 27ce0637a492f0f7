"""Prints the calls that Python's parser finds in the files that standard input lists. See parsers.ts for the format."""

import ast
import sys


def callees(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            yield node.func
        # A decorator is called with what it decorates.
        yield from getattr(node, "decorator_list", [])


for path in sys.stdin.read().splitlines():
    with open(path, encoding="utf-8-sig") as file:
        text = file.read()
    lines = text.split("\n")
    try:
        tree = ast.parse(text, path)
    except SyntaxError as error:
        # The file may be written for a later Python than this one.
        print(f"left out: {error}", file=sys.stderr)
        print(path, 1, 1, len(lines) + 1, 1, sep="\t")
        continue
    for callee in callees(tree):
        if not isinstance(callee, (ast.Name, ast.Attribute)):
            continue
        name = callee.id if isinstance(callee, ast.Name) else callee.attr
        # The parser counts bytes, and scip-python counts UTF-16 units.
        before = lines[callee.end_lineno - 1].encode()[: callee.end_col_offset].decode()[: -len(name)]
        print(path, callee.end_lineno, len(before.encode("utf-16-le")) // 2 + 1, sep="\t")
