"""What to call nodes where there is little room."""

from collections import Counter
from collections.abc import Sequence

from gn_graphdb.common.phrases import visible

_LONGEST_KEY_BESIDE_A_NAME = 10


def node_labels(keys: Sequence[str], names: Sequence[str | None], longest: int = 24) -> list[str]:
    """Return each node's name, with its key if another has that name too, or else its key.

    >>> node_labels(["1", "2", "3", "4"], ["Ann", "Bo", "Bo", None])
    ['Ann', 'Bo (2)', 'Bo (3)', '4']
    """
    texts = [visible(name or key) for key, name in zip(keys, names, strict=True)]
    labels, uses = shortened(texts, longest), Counter(texts)
    namesakes = [node for node, text in enumerate(texts) if names[node] and uses[text] > 1]
    ends = shortened([visible(keys[node]) for node in namesakes], _LONGEST_KEY_BESIDE_A_NAME)
    for node, key in zip(namesakes, ends, strict=True):
        labels[node] += f" ({key})"
    return labels


def shortened(texts: Sequence[str], longest: int = 24) -> list[str]:
    """Shorten long texts, and keep the part where each differs from the one most like it.

    URLs share their start, mail addresses their end, and some keys share both.

    >>> shortened([f"https://example.org/{who}/profile.html" for who in ("ann", "bob")], 20)
    ['…rg/ann/profile.html', '…rg/bob/profile.html']
    """
    short = [_without_middle(text, longest) for text in texts]
    alike: dict[str, set[str]] = {}
    for text, brief in zip(texts, short, strict=True):
        if text != brief:
            alike.setdefault(brief, set()).add(text)
    better = {}
    for group in (sorted(group) for group in alike.values() if len(group) > 1):
        for at, text in enumerate(group):
            others = group[max(at - 1, 0) : at] + group[at + 1 : at + 2]
            shared = max(_shared_start(text, other) for other in others)
            better[text] = _around(text, shared, _shared_start(group[0], group[-1]), longest)
    return [better.get(text, brief) for text, brief in zip(texts, short, strict=True)]


def _shared_start(one: str, other: str) -> int:
    differences = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(differences, min(len(one), len(other)))


def _without_middle(text: str, longest: int) -> str:
    if len(text) <= longest:
        return text
    return f"{text[: longest // 2]}…{text[1 - (longest + 1) // 2 :]}"


def _around(text: str, telling: int, common: int, longest: int) -> str:
    """Return the text from where its like start to differ, or from as near there as fits."""
    start = max(common - 3, telling + 4 - longest, 0)
    rest = text[start:]
    return f"…{rest}" if len(rest) < longest else f"…{rest[: longest - 2]}…"
