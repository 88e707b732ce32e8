// One result: upper members on the left, lower members on the right, and every edge between them.

const MOST_DRAWN = 60;
const ROW_PIXELS = 19;
const LEAST_HEIGHT = 350;

// A side's members by group and name. Of a long side, each group keeps its share of what is drawn.
function drawnMembers(side, result) {
  const byName = new Intl.Collator("en", { numeric: true }).compare;
  const members = membersOf(side, result);
  members.sort((a, b) => side.group[a] - side.group[b] || byName(side.names[a], side.names[b]));
  const count = Math.min(members.length, MOST_DRAWN);
  return Array.from({ length: count }, (_, row) => members[Math.floor((row * members.length) / count)]);
}

function column(side, result, x) {
  const members = drawnMembers(side, result);
  const y = members.map((_, row) => (row + 0.5) / members.length);
  const describe = (member) => [side.names[member], `id: ${side.ids[member]}`, side.groups[side.group[member]] ?? ""];
  const color = members.map((member) => colour(side, side.group[member]));
  const trace = {
    x: y.map(() => x),
    y,
    mode: "markers",
    marker: { size: 14, color, symbol: x ? "circle" : "square", line: { color: "#fff", width: 1.5 } },
    hovertext: members.map((member) => describe(member).map((line) => label(line, 6)).join("<br>")),
    hoverinfo: "text",
  };
  const lines = Math.max(1, Math.min(4, Math.floor(LEAST_HEIGHT / members.length / ROW_PIXELS) - 1));
  const axis = { ...namedAxis(members.map((member) => side.names[member]), lines, y), range: [1, 0] };
  return { y, trace, axis };
}

function edgesBetween(left, right) {
  const y = left.y.flatMap((from) => right.y.flatMap((to) => [from, to, null]));
  const x = y.map((_, point) => [0, 1, null][point % 3]);
  const opacity = Math.max(0.1, Math.min(0.55, 3 / Math.sqrt(y.length / 3)));
  return { x, y, mode: "lines", line: { color: `rgba(90, 104, 119, ${opacity})`, width: 1 }, hoverinfo: "skip" };
}

function legendOf(side, result) {
  const counts = new Map();
  for (const group of membersOf(side, result).map((member) => side.group[member]).sort((a, b) => a - b)) {
    counts.set(group, (counts.get(group) ?? 0) + 1);
  }
  return Array.from(counts, ([group, count]) => {
    const swatch = element("i");
    swatch.style.background = colour(side, group);
    if (side === data.upper) swatch.style.borderRadius = "2px";
    return element("span", {}, swatch, element("bdi", {}, side.groups[group] ?? side.title), `: ${number(count)}`);
  });
}

function listOf(side, result) {
  const named = (member) => side.names[member] + (side.names[member] === side.ids[member] ? "" : ` (${side.ids[member]})`);
  return element("p", {}, element("b", {}, `${side.title}: `), membersOf(side, result).map(named).join("; "));
}

function draw(result) {
  const [left, right] = sides.map((side, x) => column(side, result, x));
  const sizes = sides.map((side) => sizeOf(side, result));
  const family = data.family[result];
  byId("chosen").textContent = `Result ${number(data.rank[result])}`;
  byId("about").textContent =
    `${number(sizes[0])} × ${number(sizes[1])} nodes, all linked. ` +
    `From family ${number(family)}, of size ${data.familySize[family]}.`;
  byId("legend").replaceChildren(...sides.flatMap((side) => legendOf(side, result)));
  byId("members").replaceChildren(...sides.map((side) => listOf(side, result)));
  byId("undrawn").textContent =
    Math.max(...sizes) > MOST_DRAWN ? `Only ${MOST_DRAWN} members of a side are drawn. All are listed below.` : "";
  plot("drawing", [edgesBetween(left, right), left.trace, { ...right.trace, yaxis: "y2" }], {
    height: Math.max(LEAST_HEIGHT, ROW_PIXELS * Math.max(left.y.length, right.y.length)),
    showlegend: false,
    xaxis: { visible: false, range: [-0.07, 1.07] },
    yaxis: left.axis,
    yaxis2: { ...right.axis, overlaying: "y", side: "right" },
  });
}
