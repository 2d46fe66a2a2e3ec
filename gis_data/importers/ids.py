"""Ids that are the utility's own names wherever those are unique."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from gis_data.importers.feeder import Element


def unique_ids(elements: Sequence[Element], earlier: Sequence[tuple[str, Element]] = ()) -> tuple[str, ...]:
    """Kinds that share a name give `Line.7` and `Transformer.7`, and repeats `7 (2)`. The `earlier` ids stand."""
    wanted = _plain_ids(elements, [element for _, element in earlier])
    times_used = Counter(name.casefold() for name, _ in earlier)
    reserved = {name.casefold() for name in wanted} | set(times_used)
    ids = []
    for name in wanted:
        key = name.casefold()
        times_used[key] += 1
        while times_used[key] > 1 and f"{key} ({times_used[key]})" in reserved:
            times_used[key] += 1
        ids.append(name if times_used[key] == 1 else f"{name} ({times_used[key]})")
    return tuple(ids)


def other_ids(ids: Sequence[str], elements: Sequence[Sequence[Element]]) -> tuple[tuple[str, ...], ...]:
    """For each component, the other names of its elements. A name that could mean two elements is given to neither."""
    everything = [element for parts in elements for element in parts]
    names = {element: (plain, *element.also) for element, plain in zip(everything, _plain_ids(everything), strict=True)}
    owners: dict[str, set[Element]] = defaultdict(set)
    for element, known_as in names.items():
        for name in known_as:
            owners[name.casefold()].add(element)
    return tuple(
        tuple(dict.fromkeys(n for part in parts for n in names[part] if n != own and len(owners[n.casefold()]) == 1))
        for own, parts in zip(ids, elements, strict=True)
    )


def _plain_ids(elements: Sequence[Element], beside: Sequence[Element] = ()) -> list[str]:
    kinds_named = Counter(name for _, name in {(e.kind, e.name.casefold()) for e in (*elements, *beside)})
    return [e.name if kinds_named[e.name.casefold()] == 1 else f"{e.kind}.{e.name}" for e in elements]
