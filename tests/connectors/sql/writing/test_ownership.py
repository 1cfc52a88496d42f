"""Labels are recognised among edits, and not in values that have nothing to do with them."""

import random

from gn_graphdb.connectors.sql.writing.ownership import Agreement


def labellings():
    rng = random.Random(14)
    for _ in range(300):
        weights = [rng.paretovariate(1) for _ in range(rng.randint(2, 12))]
        labels = rng.choices(range(len(weights)), weights, k=rng.randint(40, 300))
        if max(map(labels.count, set(labels))) < 0.8 * len(labels):
            yield rng, labels


def test_a_few_edits_leave_the_labels_plain_to_see():
    for rng, labels in labellings():
        values = list(labels)
        for row in rng.sample(range(len(labels)), len(labels) // 20):
            values[row] = rng.choice([None, 0, 1, 999])
        assert Agreement.of(values, labels).is_clear


def test_unrelated_small_numbers_are_never_taken_for_them():
    for rng, labels in labellings():
        count = len(labels)
        for values in (
            rng.sample(labels, count),
            [0] * count,
            rng.choices([0, 1], k=count),
            rng.choices(range(90), k=count),
            list(range(count)),
            [labels[0]] + [None] * (count - 1),
        ):
            assert not Agreement.of(values, labels).is_likely
