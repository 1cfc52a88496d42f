"""The queries that say what the communities are, who ties them together, and why."""

import textwrap
from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Annotated

from typer import Argument

from gn_graphdb.cli.commands.query.communities import KEY_HELP
from gn_graphdb.cli.commands.query.request import Request, query
from gn_graphdb.cli.commands.query.tables import label, print_table, room_left
from gn_graphdb.cli.output import DEFAULT_TABLE_ROWS, OutputFormat, say
from gn_graphdb.common.phrases import counted, visible
from gn_graphdb.communities.answers import Agreement, Broker, Profile, Why
from gn_graphdb.communities.named import name_and_key

_SUMMARIES_SHOWN = 3
_NO_PROFILES = "There is no profile. A run makes them with --describe NAME, or with --through."
_MEANINGS = {
    "nmi": "how much knowing the one says about the other",
    "ari": "agreement beyond chance, which scores 0",
    "purity": "nodes that have their community's commonest value",
    "precision": "pairs in one community that have the same value",
    "recall": "pairs with the same value that are in one community",
    "f1": "precision and recall in one figure",
}

OneCommunity = Annotated[
    int | None, Argument(metavar="COMMUNITY", help="A community's id. Default: all of them.")
]


@query
def profile(request: Request, community: OneCommunity = None) -> None:
    """Show what the communities are made of, the most telling first.

    Lift is a value's share of the community over its share of all nodes.
    """
    with request.open() as results:
        answer = results.profile(community, communities=request.communities)
    request.show(results, answer, Profile, _summaries if community is None else _profile)


@query
def brokers(request: Request, community: OneCommunity = None) -> None:
    """List the nodes that tie communities together, strongest first.

    A broker has much strength outside its community, and that is a large share of its ties.
    """
    most = request.limit
    if most is None and request.format is OutputFormat.TABLE:
        most = DEFAULT_TABLE_ROWS
    with request.open() as results:
        # One more than is shown tells whether there are others.
        answer = results.brokers(
            community, communities=request.communities, limit=most and most + 1
        )
    request.show(results, answer, Broker, partial(_brokers, most or len(answer)))


@query
def why(
    request: Request,
    source: Annotated[str, Argument(metavar="KEY", help=KEY_HELP)],
    target: Annotated[str, Argument(metavar="KEY", help="The other node's.")],
) -> None:
    """Explain why two nodes are in one community, or are not."""
    with request.open() as results:
        answer = results.why(source, target, communities=request.communities)
    request.show(results, [answer], Why, _why)


@query
def compare(
    request: Request,
    attribute: Annotated[
        str, Argument(metavar="NAME", help="An attribute that the run kept with --describe.")
    ],
) -> None:
    """Score the communities against a grouping that you know. 1 is a perfect match."""
    with request.open() as results:
        answer = results.compare(attribute, communities=request.communities)
    request.show(results, [answer], Agreement, _agreement)


def _summaries(found: Iterable[Profile], limit: int | None) -> None:
    """Print a few telling lines for each community."""
    shown, titles, counts = [], {}, Counter[int]()
    for each in found:
        titles[each.community] = each.title
        if each.summary and counts[each.community] < _SUMMARIES_SHOWN:
            counts[each.community] += 1
            shown.append((each.community, each.summary))
    shown += [(each, "nothing stands out") for each in titles if not counts[each]]
    shown.sort(key=lambda line: line[0])
    rows = (
        (None, None, text) if at and shown[at - 1][0] == each else (each, titles[each], text)
        for at, (each, text) in enumerate(shown)
    )
    print_table(("id", "title", "what stands out"), rows, limit, _NO_PROFILES)
    if shown:
        say("\nName a community for all of its rows. --format csv or json lists those of all.")


def _profile(found: Iterable[Profile], limit: int | None) -> None:
    listed = list(found)
    if listed:
        print(visible(f"Community {listed[0].community}: {listed[0].title}"))
        for summary in [each.summary for each in listed if each.summary][:_SUMMARIES_SHOWN]:
            print(visible(f"  {summary}"))
        print()
    rows = ((e.attribute, e.value, e.nodes, f"{e.share:5.0%}", e.lift, e.mean) for e in listed)
    print_table(("attribute", "value", "nodes", "share", "lift", "mean"), rows, limit, _NO_PROFILES)


def _brokers(most: int, found: Iterable[Broker], _: int | None) -> None:
    rows = [
        (
            *(name_and_key(each.name, each.node), label(each.community)),
            *map(_weight, (each.internal_weight, each.external_weight)),
            *(each.participation, each.hub_score, each.score),
        )
        for each in found
    ]
    names = "node", "community", "inside", "outside", "participation", "hub score", "score"
    print_table(names, rows[:most], 0, "There is no broker, as no edge joins two communities.")
    if len(rows) > most:
        say(f"\nThese are the strongest {most:,}. Add --limit 0 for all.")


def _why(found: Iterable[Why], _: int | None) -> None:
    (only,) = found
    wrap = partial(textwrap.fill, break_long_words=False, break_on_hyphens=False)
    print("\n\n".join(wrap(visible(text), min(100, room_left(0))) for text in only.explanation))


def _agreement(found: Iterable[Agreement], _: int | None) -> None:
    (only,) = found
    groups = f"{counted(only.communities, 'community')} against {counted(only.values, 'value')}"
    print(visible(f"{groups} of {only.attribute}, over {counted(only.nodes, 'node')}.") + "\n")
    rows = ((name, getattr(only, name), meaning) for name, meaning in _MEANINGS.items())
    print_table(("score", "value", "what it measures"), rows, 0)


def _weight(weight: float) -> float:
    """Return a whole weight as an integer, which prints with no decimals."""
    return int(weight) if weight.is_integer() and weight < 1e15 else weight
