"""Every setting of a job, declared once with its type, default and help, in the order of help."""

import os
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from gn_graphdb.config.declaration import Group, Setting
from gn_graphdb.config.options import OptionPairs, option_pairs
from gn_graphdb.config.parameters import Parameters, Strengths
from gn_graphdb.config.settings import (
    DEFAULT_LEAF_SIZE,
    DEFAULT_MAX_EDGES,
    DEFAULT_MAX_EDGES_APPROXIMATE,
    KeyLikeness,
    Measure,
    Merge,
    WeightAs,
    parse_share,
)

MAX_JOB_NAME_LENGTH = 200


def _several(value: object) -> object:
    return (value,) if isinstance(value, str) else value


def _levels(value: object) -> object:
    if isinstance(value, str):
        return value.split(",")
    return (value,) if isinstance(value, int) else value


def _stored_share(share: float) -> float | str:
    """Return a share as ``parse_share`` takes it back, which refuses a bare number above 1."""
    return share if share <= 1 else f"{100 * share}%"


Names = Annotated[tuple[str, ...], BeforeValidator(_several)]
Likenesses = Annotated[tuple[KeyLikeness, ...], BeforeValidator(_several)]
Levels = Annotated[tuple[Annotated[int, Field(ge=1)], ...], BeforeValidator(_levels)]
Share = Annotated[float, BeforeValidator(parse_share), PlainSerializer(_stored_share)]
Options = Annotated[OptionPairs, BeforeValidator(option_pairs)]
Location = Annotated[
    str, BeforeValidator(lambda v: os.fspath(v) if isinstance(v, os.PathLike) else v)
]

SOURCE_HELP = (
    "A graph file (- is standard input), a SQLite or DuckDB file, a database URL, or a "
    "neo4j:// or bolt:// URL. Default: NEO4J_URI."
)


class JobFields(BaseModel):
    """The settings without their checks. Each field is the flag of the same name."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", hide_input_in_errors=True, defer_build=True
    )

    source: Location = Field(repr=False, min_length=1)

    # fmt: off
    input_format: Annotated[str | None, Setting(Group.FILE, "NAME",
        "The file's format: csv, tsv, edgelist, matrix, adjlist, xlsx, parquet, gml, graphml, "
        "gexf, json, sif, pajek, mtx, dl or lgl. Default: guessed.")] = None
    delimiter: Annotated[str | None, Setting(Group.FILE, "CHAR",
        "What separates the columns. Default: guessed.")] = None
    encoding: Annotated[str | None, Setting(Group.FILE, "NAME",
        "The text encoding, such as utf-8 or cp1252. Default: guessed.")] = None
    header: Annotated[bool | None, Setting(Group.FILE, None,
        "Whether the first row names the columns. Default: guessed.")] = None
    sheet: Annotated[str | None, Setting(Group.FILE, "NAME",
        "The sheet of an xlsx file.")] = None

    table: Annotated[str | None, Setting(Group.SQL, "NAME",
        "The table or view with one edge a row; schema.table works too.")] = None
    where: Annotated[str | None, Setting(Group.SQL, "SQL",
        "A condition that the table's rows must meet.")] = None

    source_column: Annotated[Names, Setting(Group.COLUMNS, "NAME",
        "One end of each edge. Usual names (source, src, from...) are found unaided. "
        "Repeat it for a key of several columns.")] = ()
    target_column: Annotated[Names, Setting(Group.COLUMNS, "NAME",
        "The other end of each edge.")] = ()
    two_mode: Annotated[bool, Setting(Group.COLUMNS, None,
        "The two ends are different kinds of node, so keys become column:value.")] = False

    label: Annotated[Names, Setting(Group.GRAPH_DATABASE, "LABEL",
        "The label of the nodes. Repeatable.")] = ()
    type: Annotated[Names, Setting(Group.GRAPH_DATABASE, "TYPE",
        "The type of the relationships. Repeatable.")] = ()
    strength: Annotated[Strengths, Setting(Group.GRAPH_DATABASE, "KIND=X",
        "Multiply the strength of a relationship type, or of a --through label, by X. "
        "Repeatable.")] = ()
    database: Annotated[str | None, Setting(Group.GRAPH_DATABASE, "NAME",
        "The Neo4j database. Default: NEO4J_DATABASE, else the user's home database.")] = None

    query: Annotated[str | None, Setting(Group.GRAPH, "TEXT",
        "Read-only SQL or Cypher that returns source, target and perhaps weight.",
        by_connector=True)] = None
    param: Annotated[Parameters, Setting(Group.GRAPH, "NAME=VALUE",
        "Bind :NAME in SQL, or $NAME in Cypher. Repeatable.", by_connector=True)] = ()
    node_table: Annotated[Location | None, Setting(Group.GRAPH, "NAME",
        "The table with one node a row, so that nodes without edges count too. Beside a file of "
        "edges, it is a file or a sheet of the workbook.", by_connector=True)] = None
    node_where: Annotated[str | None, Setting(Group.GRAPH, "TEXT",
        "A condition on the node table, or in Cypher on n. Only these are nodes, and only they "
        "are written to.", by_connector=True)] = None
    tenant: Annotated[str | None, Setting(Group.GRAPH, "NAME",
        "Give each value of this column or node property a graph of its own.",
        by_connector=True)] = None
    option: Annotated[Options, Setting(Group.GRAPH, "NAME=VALUE",
        "An option of the source's own connector, if that comes from another package. "
        "Repeatable.")] = Field((), repr=False)
    node_key: Annotated[Names, Setting(Group.GRAPH, "NAME",
        "What identifies a node: a column of --node-table (repeated for several), a Neo4j "
        "property (LABEL.PROPERTY, repeated for several labels), or a node attribute in a "
        "file.", by_connector=True)] = ()
    through: Annotated[Names, Setting(Group.GRAPH, "NAME",
        "Link the nodes that share something: a value of this column (repeated for a key of "
        "several), or a Neo4j node with this label (repeated for several labels).",
        by_connector=True)] = ()
    max_group: Annotated[int | None, Setting(Group.GRAPH, "N",
        "With --through, pass over things that more than N nodes share.")] = None
    discount_groups: Annotated[bool, Setting(Group.GRAPH, None,
        "With --through, a thing that k nodes share adds only 1/(k - 1) as much to the strength "
        "of each link.")] = False
    weight: Annotated[str | None, Setting(Group.GRAPH, "NAME",
        "The column or property with the weights. Default: unweighted.")] = None
    weight_as: Annotated[WeightAs, Setting(Group.GRAPH, "KIND",
        "What a weight means: strength (more is closer) or length (more is "
        "farther).")] = "strength"
    default_weight: Annotated[float | None, Setting(Group.GRAPH, "X",
        "The weight of edges that have none. Default: they are refused.")] = None
    merge: Annotated[Merge, Setting(Group.GRAPH, "HOW",
        "How the strengths of repeated and reverse rows combine: sum, mean or max.")] = "sum"
    min_weight: Annotated[float | None, Setting(Group.GRAPH, "X",
        "Leave out edges whose merged weight is below X, and keep their nodes.")] = None
    count_parallel: Annotated[bool, Setting(Group.GRAPH, None,
        "Make the number of rows between two nodes, or of things they share, the "
        "strength.")] = False
    directed: Annotated[bool, Setting(Group.GRAPH, None,
        "Keep the edges' direction.")] = False
    skip_nulls: Annotated[bool, Setting(Group.GRAPH, None,
        "Skip rows with an empty end instead of refusing them.")] = False
    join_keys: Annotated[Likenesses, Setting(Group.GRAPH, "HOW",
        "Make one node of keys that differ only in this way: numbers (2 and 2.0), case, or "
        "padding (spaces around them). Repeatable.", by_connector=True)] = ()
    max_edges: Annotated[int | None, Setting(Group.GRAPH, "N",
        f"Refuse a larger selection while reading it. Default: {DEFAULT_MAX_EDGES:,}, or "
        f"{DEFAULT_MAX_EDGES_APPROXIMATE:,} with --approximate.")] = None

    measure: Annotated[Measure, Setting(Group.METHOD, "NAME",
        "The betweenness: shortest-path, or current-flow, which is also called "
        "random-walk.")] = "shortest-path"
    approximate: Annotated[bool, Setting(Group.METHOD, None,
        "Remove many edges a round, by estimated scores. For large graphs.")] = False
    no_recalculate: Annotated[bool, Setting(Group.METHOD, None,
        "Score the edges once only: the paper's control, fast and poor.")] = False
    sample: Annotated[int | None, Setting(Group.METHOD, "N",
        "Estimate the scores from N source nodes; with --approximate, N a round.")] = None
    seed: Annotated[int, Setting(Group.METHOD, "S",
        "Picks the sources that --sample and --approximate draw.")] = 0
    stop_after: Annotated[int | None, Setting(Group.METHOD, "K",
        "Stop dividing at K communities.")] = None

    communities: Annotated[int | None, Setting(Group.PARTITION, "K",
        "Take the level with K communities. Default: the one with the highest "
        "modularity.")] = None
    resolution: Annotated[float, Setting(Group.PARTITION, "G",
        "Above 1 favours smaller communities, below 1 larger ones.")] = 1.0
    refine: Annotated[bool, Setting(Group.PARTITION, None,
        "Improve that level by moving nodes, and merging and splitting communities.")] = False
    max_size: Annotated[int | None, Setting(Group.PARTITION, "N",
        "Split communities of more than N nodes.")] = None
    min_size: Annotated[int, Setting(Group.PARTITION, "N",
        "Communities of fewer than N nodes get no label.")] = 1
    subdivide: Annotated[float | None, Setting(Group.PARTITION, "Q",
        "Start from the components, and split each community while its own modularity is at "
        "least Q. Try 0.3.")] = None
    tiers: Annotated[bool, Setting(Group.PARTITION, None,
        "Publish a tree: divide each community into smaller ones, tier by tier.")] = False
    leaf_size: Annotated[int, Setting(Group.PARTITION, "N",
        "With --tiers, leave communities of at most N nodes undivided.")] = DEFAULT_LEAF_SIZE

    node_name: Annotated[Names, Setting(Group.DESCRIBING, "NAME",
        "The column, property or attribute that people know a node by. Repeated, the values are "
        "joined by a space.", by_connector=True)] = ()
    describe: Annotated[Names, Setting(Group.DESCRIBING, "NAME",
        "Keep this attribute of the nodes, and describe each community by it. Repeatable.",
        by_connector=True)] = ()

    incremental: Annotated[bool, Setting(Group.REFRESHING, None,
        "Start from the published communities, and change only what the graph's change pays "
        "for. It implies --refine and --no-community-modularity.")] = False
    redivide_after: Annotated[Share | None, Setting(Group.REFRESHING, "SHARE",
        "With --incremental, divide again once this share of the edges has changed since the "
        "last division. Default: 5%.")] = None
    max_change: Annotated[Share | None, Setting(Group.REFRESHING, "SHARE",
        "Hold back a run in which more than this share of the edges changed, or of the nodes "
        "would move, such as 20%.")] = None

    job: Annotated[str | None, Setting(Group.RESULTS, "NAME",
        "The name of the results. Default: from the file, the table, or the labels and types.")
    ] = Field(None, min_length=1, max_length=MAX_JOB_NAME_LENGTH)
    store: Annotated[Location | None, Setting(Group.RESULTS, "URL",
        "The database URL or SQLite file for the results. Default: GN_STORE, else the source if "
        "it is SQL, else gn-graphdb.db.")] = Field(None, repr=False)
    store_schema: Annotated[str | None, Setting(Group.RESULTS, "NAME",
        "The database schema that holds the store.")] = Field(None, min_length=1)
    write_column: Annotated[str | None, Setting(Group.RESULTS, "NAME",
        "SQL: put each node's community into this column of --node-table.",
        by_connector=True)] = None
    write_to: Annotated[Location | None, Setting(Group.RESULTS, "URL",
        "Write back to this database, when the source is its replica.", by_connector=True)
    ] = Field(None, repr=False)
    prefix: Annotated[str, Setting(Group.RESULTS, "TEXT",
        "Neo4j: the start of the property names.", by_connector=True)
    ] = Field("gn", min_length=1)
    community_nodes: Annotated[bool, Setting(Group.RESULTS, None,
        "Neo4j: add a node for each community.", by_connector=True)] = False
    write_levels: Annotated[Levels, Setting(Group.RESULTS, "K,K...",
        "Neo4j: give each node the list of its communities at these levels.",
        by_connector=True)] = ()
    no_community_modularity: Annotated[bool, Setting(Group.RESULTS, None,
        "Neo4j: leave out the nodes' share of the modularity, which any new edge changes.",
        by_connector=True)] = False
    no_edge_values: Annotated[bool, Setting(Group.RESULTS, None,
        "Neo4j: write nothing on relationships.", by_connector=True)] = False
    no_write_back: Annotated[bool, Setting(Group.RESULTS, None,
        "Fill the store, but leave your own data alone.")] = False
    keep: Annotated[int, Setting(Group.RESULTS, "N",
        "How many runs of the job the store keeps.")] = Field(10, ge=1)
    dry_run: Annotated[bool, Setting(Group.RESULTS, None,
        "Compute and print, but write nothing.")] = False
    force: Annotated[bool, Setting(Group.RESULTS, None,
        "Recompute although nothing changed, or reuse a job's name for another source.")] = False

    threads: Annotated[int | None, Setting(Group.RESOURCES, "N",
        "The most threads to use. Default: the cores this process may use.")] = None
    max_memory: Annotated[str | int | None, Setting(Group.RESOURCES, "SIZE",
        "The budget for the pair tables, such as 4GB. Default: half the memory of the machine "
        "or container.")] = None
    scheduler: Annotated[Any, Setting(Group.RESOURCES, "ADDRESS",
        "Divide on this Dask cluster.")] = Field(None, repr=False)
    # fmt: on


SETTINGS: dict[str, Setting] = {
    name: each
    for name, field in JobFields.model_fields.items()
    for each in field.metadata
    if isinstance(each, Setting)
}
"""The declaration of every field but ``source``."""
