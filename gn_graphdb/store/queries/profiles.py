"""What communities are made of, and how well they match an attribute."""

import numpy as np

from gn_graphdb.communities.agreement import agreement
from gn_graphdb.communities.answers import Agreement, Profile
from gn_graphdb.communities.attributes import categories_of
from gn_graphdb.communities.named import filled_in
from gn_graphdb.communities.profiles import Profiles
from gn_graphdb.communities.profiling import profile_labels
from gn_graphdb.errors import InputError, suggest
from gn_graphdb.store.descriptions import load_contents, load_descriptions, load_profiles
from gn_graphdb.store.queries.scope import Scope


def profile(scope: Scope, community: int | None, *, of_one_tier: bool) -> list[Profile]:
    """Return the rows of ``gn_profiles``, the most telling first."""
    job, ids = scope.run.job, None
    if community is not None:
        scope, ids = scope.about(community), [community]
    if not scope.cut.is_published:
        profiles = profiles_of_level(scope)
        rows = (row for row in profiles.rows(job) if community in (None, row.community))
        return [filled_in(row, title=profiles.titles[row.community]) for row in rows]
    if ids is None and of_one_tier and scope.has_details:
        ids = sorted(scope.ids_on_tier())
    elif ids is None and scope.tenant is not None:
        ids = sorted(scope.tenant_groupings)
    return load_profiles(scope.connection, scope.run, ids).rows(job)


def profiles_of_level(scope: Scope) -> Profiles:
    """Work out the titles and profiles of a level that was not published."""
    if not any(load_contents(scope.connection, scope.cut.asked)):
        return Profiles()
    graph = scope.whole.graph
    descriptions = load_descriptions(scope.connection, scope.cut.asked, graph)
    return profile_labels(graph, descriptions, scope.whole.groupings)


def compare(scope: Scope, attribute: str) -> Agreement:
    """Score the communities against an attribute. Nodes without a value are left out."""
    record = scope.cut.asked
    described = load_contents(scope.connection, record).attributes
    if attribute not in described:
        hint = f" {suggest(attribute, described, 'attributes')}" if described else ""
        raise InputError(
            f"Run {record.run} of {record.job!r} has not kept an attribute {attribute!r}.{hint} "
            "To keep one, run the job again with --describe NAME, which divides nothing."
        )
    graph, groupings = scope.whole.graph, scope.whole.groupings
    values = load_descriptions(scope.connection, record, graph).attributes[attribute]
    found = categories_of(values)
    nodes, codes = found.nodes, found.codes
    if scope.tenant is not None:
        is_tenants = np.isin(groupings[nodes], list(scope.tenant_groupings))
        nodes, codes = nodes[is_tenants], codes[is_tenants]
    if not len(nodes):
        raise InputError(f"No node has a value for {attribute!r}, so there is nothing to compare.")
    if len(repeated := nodes[1:][nodes[1:] == nodes[:-1]]):
        raise InputError(
            f"The node {graph.keys[repeated[0]]!r} has several values for {attribute!r}, and "
            "these scores need one group for each node. `gn-graphdb query profile` counts lists."
        )
    return agreement(record.job, attribute, groupings[nodes], codes)
