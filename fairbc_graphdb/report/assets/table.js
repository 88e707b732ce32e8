// The table of results. Only one page of it is ever in the document, so its length does not matter.

const PAGE_ROWS = 10;
const NAMES_IN_A_CELL = 8;
const view = { matches: [], page: 0, chosen: null };

// Without case and accents, so that "jose" finds "José".
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const searchable = sides.map((side) => side.names.map((name, member) => folded(`${name}\n${side.ids[member]}`)));

// The results in which each term is part of some member's name or id.
function matching(query) {
  let results = Array.from({ length: resultCount }, (_, result) => result);
  for (const term of folded(query).split(",").map((part) => part.trim()).filter(Boolean)) {
    const found = searchable.map((texts) => texts.map((text) => text.includes(term)));
    results = results.filter((result) =>
      sides.some((side, position) => membersOf(side, result).some((member) => found[position][member])),
    );
  }
  return results;
}

function rowOf(result) {
  const numeric = (value) => element("td", { className: "numeric" }, number(value));
  const cells = sides.map((side) => {
    const names = membersOf(side, result).slice(0, NAMES_IN_A_CELL).map((member) => side.names[member]);
    return element("td", {}, element("b", {}, number(sizeOf(side, result))), " ", names.join(" · "));
  });
  const edges = sizeOf(data.upper, result) * sizeOf(data.lower, result);
  const row = element("tr", { tabIndex: 0 }, numeric(data.rank[result]), ...cells, numeric(edges));
  row.onclick = () => choose(result);
  row.dataset.result = result;
  row.onkeydown = (event) => event.key === "Enter" && choose(result);
  return row;
}

function markChosen() {
  for (const row of byId("results").tBodies[0].rows) {
    row.ariaCurrent = Number(row.dataset.result) === view.chosen ? "true" : null;
  }
}

function choose(result) {
  view.chosen = result;
  markChosen();
  draw(result);
}

function showPage(page) {
  const total = view.matches.length;
  const first = page * PAGE_ROWS;
  const results = view.matches.slice(first, first + PAGE_ROWS);
  view.page = page;
  byId("results").tBodies[0].replaceChildren(...results.map(rowOf));
  byId("matches").textContent = total
    ? `${number(first + 1)} to ${number(first + results.length)} of ${number(total)}`
    : "No result on this page has such a member.";
  byId("previous").disabled = page === 0;
  byId("next").disabled = first + PAGE_ROWS >= total;
  markChosen();
}

function search() {
  view.matches = matching(byId("search").value);
  showPage(0);
}

if (resultCount) {
  byId("search").oninput = search;
  byId("previous").onclick = () => showPage(view.page - 1);
  byId("next").onclick = () => showPage(view.page + 1);
  search();
  choose(0);
}
