"""The least store or panel, in words."""

from collections.abc import Iterator

from moteswarm.errors import listing
from moteswarm.scoring.results.sizing import Sizing
from moteswarm.views.text.quantities import amount, span

_HOPELESS = {
    "storage": ("harvest less than they must spend", "energy.harvest"),
    "panel": ("cannot store enough for the dark", "energy.storage"),
}


def size(value: float, unit: str) -> str:
    if unit == "m2":
        return f"{value * 1e4:.4g} cm2"
    return f"{value:.4g} times today's" if unit == "factor" else amount(value, unit)


def headline(found: Sizing) -> str:
    part, nodes = "store" if found.search == "storage" else "panel", listing(found.at_fault)
    if found.needed is None and found.unsized:
        return (
            f"No {part} can save this field while these nodes keep their own in [nodes]: "
            f"{listing(found.unsized)}. Raise theirs, or remove it."
        )
    if found.is_hopeless:
        cause, key = _HOPELESS[found.search]
        return f"No {part} can save this field. These nodes {cause}: {nodes}. Raise {key} first."
    most = size(found.most, found.unit)
    if found.bound is None:
        return f"No {part} up to {most} is enough for any routing, at nodes {nodes}. Raise --most."
    least = f"no routing could do with less than {size(found.bound, found.unit)}"
    if found.needed is None:
        return (
            f"With {found.protocol}, no {part} up to {most} keeps these nodes awake: {nodes}. "
            f"Raise --most, or try another protocol: {least}."
        )
    needs = f"{found.protocol} needs a {part} of {size(found.needed, found.unit)}"
    if found.needed < found.bound:
        return (
            f"To last {span(found.duration)} with the help of its first charge, {needs}. To go on "
            f"for ever with every reading, {least}. Lengthen the duration to see what it needs "
            "then."
        )
    return f"To keep every node awake, {needs}; {least}."


def facts(found: Sizing) -> Iterator[tuple[str, str]]:
    if found.needed and found.needed >= (found.bound or 0) and found.unit != "factor":
        yield "set", f'{found.key} = "{size(found.needed, found.unit)}"'
    if found.needed is not None and found.at_fault:
        yield "with less", f"these go dark first: {listing(found.at_fault)}"
    if found.runs:
        yield "tried", f"{found.runs} runs of {span(found.duration)}, with one seed"
