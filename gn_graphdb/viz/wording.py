"""The sentences in which plots and the report say what they show."""

from gn_graphdb.common.phrases import counted, visible
from gn_graphdb.viz.scene import Scene


def facts(scene: Scene) -> list[str]:
    """Return short phrases that say what was divided, and how."""
    caption, graph, resolution = scene.caption, scene.shown.graph, scene.published.resolution
    dendrogram = scene.published.dendrogram
    has_stopped = dendrogram.last_level < dendrogram.graph.node_count and not _is_new_tenant(scene)
    phrases = {
        f"run {caption.run}": caption.run is not None,
        f"tenant {visible(scene.tenant or '')}, taken alone": scene.tenant is not None,
        counted(graph.node_count, "node"): True,
        counted(graph.edge_count, "directed edge" if graph.directed else "edge"): True,
        f"{caption.measure} betweenness": True,
        f"weights as {graph.weight_as}s": graph.weights is not None,
        "approximate": caption.approximate,
        f"resolution {resolution:g}": resolution != 1,
        f"--max-size {caption.max_size}": caption.max_size is not None,
        f"--min-size {caption.min_size}": caption.min_size > 1,
        f"stopped at {counted(dendrogram.last_level, 'community')}": has_stopped,
    }
    return [phrase for phrase, applies in phrases.items() if applies]


def origin(scene: Scene) -> str:
    """Say how a published partition that is no level came about."""
    caption = scene.caption
    if scene.published.is_carried or _is_new_tenant(scene):
        return "carried over from run to run"
    if caption.subdivide is not None:
        return f"subdivided while their own modularity was at least {caption.subdivide:g}"
    if caption.by_tenant and scene.tenant is None:
        return "chosen for each tenant alone"
    verb = "refined" if caption.refined else "split by size"
    return f"{verb} from the level with {counted(scene.published.level, 'community')}"


def subject(scene: Scene) -> str | None:
    """Say which communities are shown, where there could be doubt."""
    if scene.tier:
        return f"Tier {scene.tier} of the published communities, with the leaves of higher tiers."
    if scene.published.is_level:
        return None
    if scene.communities is None:
        return f"The published communities, {origin(scene)}."
    return f"A level of the hierarchy. The published communities were {origin(scene)}."


def hierarchy_age(scene: Scene) -> str | None:
    """Say which graph the hierarchy is of, if not of the present one."""
    run = scene.caption.divided_run
    divider = "an earlier run" if run is None else f"run {run}"
    if _is_new_tenant(scene):
        return f"This tenant has no hierarchy yet: it came after {divider} divided the graph."
    if not scene.published.is_carried:
        return None
    graph = scene.published.dendrogram.graph
    return (
        f"The hierarchy, its levels and its curve are of the graph that {divider} divided: "
        f"{counted(graph.node_count, 'node')} and {counted(graph.edge_count, 'edge')}."
    )


def _is_new_tenant(scene: Scene) -> bool:
    return scene.caption.divided_run is not None and not scene.published.is_carried
