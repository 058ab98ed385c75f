"""Fail if any modules import each other in a circle, even inside a function, for typing or through a package."""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp

graph = grimp.build_graph(*(f"lotgate.{name}" for name in ("fitting", "plans", "reports", "pipeline")), cache_dir=None)
try:
    TopologicalSorter({module: graph.find_modules_directly_imported_by(module) for module in graph.modules}).prepare()
except CycleError as error:
    sys.exit(f"These imports run in a circle: {' -> '.join(reversed(error.args[1]))}")
