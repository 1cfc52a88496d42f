// The ways up and down the tiers: for all communities at once, and from the chosen one.

class TierControls {
  constructor(run, page) {
    this.lastTier = run.lastTier;
    byId("tiers").hidden = run.lastTier === 0;
    const go = (step) => () => page.turnToTier(page.partition.isPublished ? page.tier + step : 0);
    byId("tier-up").onclick = go(-1);
    byId("tier-down").onclick = go(1);
  }

  show({ isPublished, tier }) {
    setText(byId("tier"), isPublished ? `Tier ${tier} of 0–${this.lastTier}` : "Tiers");
    byId("tier-up").ariaDisabled = isPublished && tier === 0;
    byId("tier-down").ariaDisabled = isPublished && tier === this.lastTier;
  }
}

/** Return a community's ancestors from the top, and its parts, as pairs of partition and number. */
function relativesOf(page, partition, community) {
  const { lastTier } = partition.graph;
  if (!partition.isPublished || lastTier === 0) return { ancestors: [], parts: [] };
  const id = partition.id(community);
  // A leaf stands for itself on every lower tier, and is no relative of its own.
  const isOther = ([tier, each]) => tier.id(each) !== id;
  const ancestors = Array.from({ length: partition.tier }, (_, tier) => page.partitionOfTier(tier))
    .map((tier) => [tier, tier.of[partition.hubs[community]]]);
  const below = page.partitionOfTier(Math.min(partition.tier + 1, lastTier));
  const parts = [...new Set(partition.members(community).map((node) => below.of[node]))]
    .sort((one, other) => below.size(other) - below.size(one) || one - other)
    .map((each) => [below, each]);
  return { ancestors: ancestors.filter(isOther), parts: parts.filter(isOther) };
}

function relativeButton(page, [partition, community]) {
  const go = () => page.turnToTier(partition.tier, partition.hubs[community]);
  return button(
    "relative", go,
    badge(partition, community), " ", isolated(titleOf(partition, community)),
    quiet(` · ${counted(partition.size(community), "node")}`),
  );
}
