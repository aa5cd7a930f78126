"""The order of the layers is checked by lint-imports. This checks that no knot of files grows within or across them."""

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components


def test_the_largest_circle_of_imports_is_at_most_ten_files():
    graph = grimp.build_graph("capexp", cache_dir=None)  # which counts imports in functions and for type hints too
    modules = np.array(sorted(graph.modules))
    imports = [[graph.direct_import_exists(importer=a, imported=b) for b in modules] for a in modules]
    _, circle = connected_components(np.array(imports), connection="strong")
    largest = modules[circle == np.bincount(circle).argmax()]
    assert len(modules) > 100
    assert len(largest) <= 10, largest
