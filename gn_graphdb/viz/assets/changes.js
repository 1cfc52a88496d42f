// What changed since the previous run. It concerns the two published partitions, whatever is shown.

const CHANGE_KINDS = {
  born: ["community", "born"],
  gone: ["community", "gone"],
  split: ["community", "split"],
  merged: ["merge", ""],
  moved: ["node", "moved"],
  joined: ["node", "joined"],
  left: ["node", "left"],
};

function showChanges(run, page) {
  const { changes } = run;
  const heading = (title, remark) => element(
    "div", { className: "bar" },
    element("h2", {}, title), quiet(remark),
  );
  if (changes === null) {
    byId("changes").append(heading("Changes", "The store has no earlier run of these nodes."));
    return;
  }
  const { communities, modularity } = run.published;
  const remark =
    `Communities: ${whole(changes.communities)} → ${whole(communities)}. ` +
    `Modularity: ${decimal(changes.modularity)} → ${decimal(modularity)}.` +
    (changes.listed.length ? "" : " Every node kept its community.");
  const kinds = Object.keys(CHANGE_KINDS).filter((kind) => changes.counts[kind]);
  byId("changes").append(
    heading(`Changes since run ${changes.run}`, remark),
    element("div", { className: "kinds" }, ...kinds.map((kind) => changeList(run, page, kind))),
  );
}

function changeList(run, page, kind) {
  const held = run.isOverview ? new Set(run.keys) : null;
  const names = (ids) => (ids.length > 12
    ? `${ids.slice(0, 10).join(", ")} and ${whole(ids.length - 10)} more`
    : ids.join(", ") || "no label");
  const items = run.changes.listed.filter(([each]) => each === kind).map((change) => {
    const [, key, name, before, after, nodes] = change;
    const where = {
      born: names(after), joined: `→ ${names(after)}`,
      gone: names(before), left: `from ${names(before)}`,
    }[kind] ?? `${names(before)} → ${names(after)}`;
    if (key === null) return element("li", {}, `${where} (${counted(nodes, "node")})`);
    const visit = () => {
      if (page.partition.graph !== run) page.turnToTier(0);
      page.visit(run.keys.indexOf(key));
      byId("node").focus({ preventScroll: true });
      page.bringIntoView();
    };
    const text = name ? [isolated(name), " ", isolated(key, "quiet")] : [isolated(key)];
    const isHeld = kind !== "left" && (held?.has(key) ?? true);
    const node = isHeld ? [button("node", visit, ...text)] : text;
    return element("li", {}, ...node, " ", quiet(where));
  });
  const [noun, verb] = CHANGE_KINDS[kind];
  const total = run.changes.counts[kind];
  const remark = total > items.length ? `the first ${whole(items.length)}` : "";
  const title = subheading(`${counted(total, noun)} ${verb}`, remark);
  return element("div", {}, title, element("ul", {}, ...items));
}
