from tests.connectors.sql.helpers import PATH, edges_of, read, sql
from tests.connectors.sql.samples import fill, refusal, strengths

USERS = (
    "CREATE TABLE users (id INT PRIMARY KEY, state VARCHAR(9))",
    "INSERT INTO users VALUES (1, 'on :1'), (2, 'on %s'), (3, 'off'), (4, 'on'), (5, NULL)",
)


def test_edges_need_both_ends_among_the_rows(sql_url, caplog):
    sql(sql_url, *PATH, *USERS, "INSERT INTO edges VALUES (3, 1), (4, 99)")
    active = {"node_table": "users", "node_where": "users.state LIKE 'on%' -- or ':x'"}
    for edges in ({"table": "edges"}, {"query": "SELECT * FROM edges"}):
        selection = read(sql_url, max_edges=2, **edges, **active)
        assert (selection.graph.keys, edges_of(selection.graph)) == (["1", "2", "4"], [("1", "2")])
        assert any("Left out 3 rows" in note for note in selection.notes)
    assert not caplog.text
    message = refusal(sql_url, node_table="users", node_where="stat = 1", where="source > 0")
    assert message.startswith("--node-where failed") and "'id', 'state'" in message
    assert refusal(sql_url, where="stat = 1", **active).startswith("--where failed")


def test_a_condition_that_leaves_nothing(sqlite_url):
    sql(sqlite_url, *PATH, *USERS)
    assert "no row of 'users'" in refusal(sqlite_url, node_table="users", node_where="id > 9")
    assert "each of its 2 rows" in refusal(sqlite_url, node_table="users", node_where="id > 2")


def test_only_the_node_tables_kind_is_filtered(sqlite_url):
    sql(
        sqlite_url,
        *USERS,
        "CREATE TABLE orders (user_id TEXT, item INT)",
        "INSERT INTO orders VALUES ('1', 3), ('2.0', 3), ('3', 3), ('3', 7)",
    )
    some = {"node_table": "users", "node_where": "id < 3", "join_keys": "numbers"}
    both = read(sqlite_url, two_mode=True, **some).graph
    assert both.keys == ["item:3", "user_id:1", "user_id:2"]
    linked = read(sqlite_url, through="item", max_group=2, **some).graph
    assert strengths(linked) == {frozenset("12"): 1}


def test_a_job_for_each_tenant_labels_its_own_rows(sqlite_url, cli):
    fill(sqlite_url, "tenants")

    def run(tenant):
        outcome = cli(
            *("run", sqlite_url, "--job", tenant, "--table", "messages", "--node-table", "users"),
            *(
                "--node-where",
                f"tenant_id = {tenant}",
                "--write-column",
                "team",
                "--format",
                "json",
            ),
        )
        return outcome.json["status"]

    assert [run(1), run(2), run(1)] == ["computed", "computed", "unchanged"]
    labelled = sql(sqlite_url, "SELECT tenant_id || ',' || id, team FROM users WHERE team >= 0")
    assert len(labelled) == 24
    assert dict(labelled) == dict(sql(sqlite_url, "SELECT node, community FROM gn_memberships"))
