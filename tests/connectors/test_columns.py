import pytest

from gn_graphdb.connectors.columns import find_column, find_ends, unused_weight
from gn_graphdb.errors import InputError


@pytest.mark.parametrize(
    ("header", "named", "ends"),
    [
        ("Id,Type,Target,Source,Weight", (None, None), (3, 2)),
        ("dst,src", (None, None), (1, 0)),
        (" FROM , To ,when", (None, None), (0, 1)),
        ("FromNodeId,ToNodeId,sign", (None, None), (0, 1)),
        (":TYPE,role:string,:START_ID(Person),film:END_ID", (None, None), (2, 3)),
        ("id,followee_id,follower_id", (None, None), (2, 1)),
        ("start,end,source,target", (None, None), (2, 3)),
        ("who,whom", (None, None), (0, 1)),
        ("who,whom", ("whom", None), (1, 0)),
        ("who,whom", (None, "who"), (1, 0)),
        ("from,to,src,dst", ("SRC", None), (2, 3)),
        ("x,y,z", ("z", "x"), (2, 0)),
    ],
)
def test_ends_are_found(header, named, ends):
    assert find_ends(header.split(","), *named) == ends


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("id,user,product", (None, None)),
        ("from,to,src,dst", (None, None)),
        ("source,Source,target", (None, None)),
        ("source_id,source_name,target_id,target_name", (None, None)),
        ("source,target,other", ("other", None)),
        ("a,b", ("a", "A")),
    ],
)
def test_doubt_is_refused_naming_the_flags(header, named):
    with pytest.raises(InputError, match="--source-column and --target-column"):
        find_ends(header.split(","), *named)


def test_one_column_is_no_edge():
    with pytest.raises(InputError, match="only 'id'"):
        find_ends(["id"], None, None)


def test_a_name_as_typed_beats_other_spellings():
    names = ["Cost", "cost", "unit price:float"]
    assert [find_column(names, name, "--weight") for name in ("cost", "UnitPrice")] == [1, 2]
    with pytest.raises(InputError, match="several"):
        find_column(names, "COST", "--weight")
    with pytest.raises(InputError, match=r"--weight.*Did you mean"):
        find_column(names, "cots", "--weight")


def test_unused_weight():
    assert unused_weight(["source", "target", " Weight"]) == " Weight"
    assert unused_weight(["source", "target", "height"]) is None
