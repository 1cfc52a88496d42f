"""What NetworkX reads about our backend whenever it is imported. So this imports nothing."""

_TIES = (
    "Of edges whose betweenness ties within a relative 1e-9, the first by the order of the "
    "graph's nodes is removed. Multigraphs and most_valuable_edge are left to NetworkX."
)
_LIMITS = "Multigraphs, weight functions and weights of zero or less are left to NetworkX."


def backend_info() -> dict[str, object]:
    """Return the backend's description, for NetworkX's own docstrings."""
    return {
        "backend_name": "gn_graphdb",
        "project": "gn-graphdb",
        "package": "gn_graphdb",
        "short_summary": "Compiled, threaded Girvan-Newman and edge betweenness.",
        "functions": {
            "girvan_newman": {"additional_docs": _TIES},
            "edge_betweenness_centrality": {"additional_docs": f"{_LIMITS} So is k."},
            "edge_current_flow_betweenness_centrality": {"additional_docs": _LIMITS},
        },
    }
