"""Damage a saved result in every way, one key at a time."""

import json
from functools import reduce
from operator import getitem

import capexp

MISSING, LONGER = "missing", "longer"
_DAMAGES = (MISSING, None, "text", [], LONGER, -5, 1e30)


def paths_in(value, skip, path=()):
    """The path to every key, and to the first entry of every list, but for those inside the keys to `skip`."""
    entries = value.items() if isinstance(value, dict) else enumerate(value[:1]) if isinstance(value, list) else ()
    for key, inner in entries:
        yield (*path, key)
        if key not in skip:
            yield from paths_in(inner, skip, (*path, key))


def damaged(document, path, damage):
    copy = json.loads(json.dumps(document))
    parent, key = reduce(getitem, path[:-1], copy), path[-1]
    if damage == MISSING:
        del parent[key]
    elif damage == LONGER:
        parent[key] = parent[key] + parent[key][-1:]
    else:
        parent[key] = damage
    return copy


def unnoticed(document, read, skip):
    """By dotted key, the damages that `read` lets change the result. Any error but an InputError is raised."""
    whole, found = read(document).to_dict(), {}
    for path in paths_in(document, skip):
        is_list = isinstance(reduce(getitem, path, document), list)
        for damage in (damage for damage in _DAMAGES if is_list or damage != LONGER):
            try:
                result = read(damaged(document, path, damage))
            except capexp.InputError:
                continue
            if result.to_dict() != whole:
                found.setdefault(".".join(map(str, path)), []).append(damage)
    return found
