// Finds nodes by key or name, whatever the case, the accents and the vowel marks.

/** Letters that Unicode does not take apart, but that people type as other letters. */
const PLAIN_LETTERS = {
  ł: "l", ø: "o", đ: "d", ð: "d", þ: "th", æ: "ae", œ: "oe", ß: "ss", ħ: "h", ŧ: "t", ŋ: "n",
  ς: "σ", ٱ: "ا", ى: "ي", ی: "ي", ک: "ك", ة: "ه", "’": "'", "‘": "'", "ʼ": "'",
};
const UNPLAIN = new RegExp(`[${Object.keys(PLAIN_LETTERS).join("")}]`, "gu");
/** Accents, the vowel marks of Hebrew and Arabic, the stroke that stretches Arabic, and joiners. */
const MARKS =
  /[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c7\u0610-\u061a\u064b-\u065f\u0670\u0640\u200c\u200d]/g;

function folded(text) {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  // Going by way of capitals joins letters that share one, such as the Turkish ı and i.
  const bare = text.normalize("NFKD").replace(MARKS, "").toUpperCase().toLowerCase();
  return bare.replace(UNPLAIN, (letter) => PLAIN_LETTERS[letter]);
}

/**
 * Return the matching nodes, best first, and how many at the front have exactly that key or name.
 * After those come texts that are alike, that start alike, and that hold every word.
 */
function matchingNodes(graph, text) {
  const { keys, names } = graph;
  graph.folded ??= [keys, names ?? []].map((texts) => texts.map((each) => folded(each ?? "")));
  const wanted = folded(text).trim();
  const words = wanted.split(/\s+/);
  const [byKey, byName, alike, starting, holding] = [[], [], [], [], []];
  for (const node of text ? graph.byDegree : []) {
    const [key, name = ""] = [graph.folded[0][node], graph.folded[1][node]];
    if (keys[node] === text || keys[node] === text.trim()) byKey.push(node);
    else if (!wanted) continue;
    else if (name === wanted) byName[names[node] === text.trim() ? "unshift" : "push"](node);
    else if (key === wanted) alike.push(node);
    else if (key.startsWith(wanted) || name.startsWith(wanted)) starting.push(node);
    else if (words.every((word) => key.includes(word) || name.includes(word))) holding.push(node);
  }
  if (byKey.length > 1) byKey.sort((one, other) => (keys[other] === text) - (keys[one] === text));
  const nodes = byKey.concat(byName, alike, starting, holding);
  return { nodes, exact: byKey.length + byName.length };
}
