"""Random sequences of what a user and a job do to one database."""

import random

from tests.store.support import clique
from tests.writeback.databases import PLACES, SELECTIONS

LINKS = [*clique(0, 1, 2), *clique(3, 4, 5, 6), *clique(7, 8, 9), (2, 3), (6, 7)]
FIRST_ROWS = range(11)
# These two keep their link, so that no selection is ever empty.
LASTING = (3, 4)
ROWS = range(13)
VALUES = (None, 0, 0, 1, 1, 2, 3, 4, 7)


def draw_sequence(seed, length):
    """Return steps, each the name of a method of ``Player`` with its arguments."""
    draw = random.Random(seed)
    job = {"place": "a", "selection": draw.choice(["all", "all", "early"])}
    job |= {"incremental": draw.random() < 0.5, "tiers": draw.random() < 0.3}

    def place():
        return job["place"] if draw.random() < 0.85 else draw.choice(PLACES)

    def values(count):
        return {row: draw.choice(VALUES) for row in sorted(draw.sample(ROWS, count))}

    def settings():
        for name, chance, choices in (
            ("place", 0.15, PLACES),
            ("selection", 0.25, list(SELECTIONS)),
            ("min_size", 0.25, (1, 1, 3, 4)),
            ("resolution", 0.3, (0.1, 1, 4)),
            ("keep", 0.1, (1, 2, 10)),
            ("incremental", 0.1, (False, True)),
            ("tiers", 0.15, (False, True)),
        ):
            if draw.random() < chance:
                job[name] = draw.choice(choices)
        once = draw.choice([{}] * 6 + [{"force": True}, {"no_write_back": True}])
        return job | once

    def writes_meanwhile():
        first = draw.randrange(4, 24)
        return dict(zip(range(first, first + 8, 2), draw.sample(ROWS, 4), strict=True))

    moving = [row for row in ROWS if row not in LASTING]
    kinds = [
        (12, lambda: ("run", settings())),
        (2, lambda: ("run", settings(), writes_meanwhile())),
        (5, lambda: ("write", place(), values(draw.choice((1, 2, 4, 13))))),
        (2, lambda: ("write_earlier_labels", place(), draw.sample(ROWS, 4), draw.randrange(9))),
        (2, lambda: ("merge", place(), draw.randrange(4), draw.randrange(4))),
        (2, lambda: ("restore_backup", place(), draw.randrange(9))),
        (2, lambda: ("add_row", draw.choice(ROWS[9:]), place(), draw.choice(VALUES))),
        (2, lambda: ("delete_or_add_row", draw.choice(moving[-5:]), place(), draw.choice(VALUES))),
        (2, lambda: ("link", *draw.sample(ROWS, 2))),
        (1, lambda: ("unlink", draw.choice(moving))),
        (1, lambda: ("prune",)),
        (3, lambda: ("roll_back", draw.randrange(9), draw.random() < 0.2)),
        (2, lambda: ("restore",)),
        (2, lambda: ("restore_run", draw.randrange(9))),
        (0.5, lambda: ("remove",)),
    ]
    weights, makers = zip(*kinds, strict=True)
    steps = [("write", each, values(draw.choice((0, 5, 13, 13)))) for each in PLACES]
    steps.append(("run", dict(job)))
    return steps + [make() for make in draw.choices(makers, weights, k=length)]
