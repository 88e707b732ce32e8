// The list of teams, the ways to narrow and order it, and the team that is open beside it.

import { go, state } from "./address.js";
import { teamActions, teamCard } from "./cards.js";
import { andList, button, caution, counted, el, fill, menu, moveTo, number, onPaper, section, TEAM } from "./dom.js";
import { makeUp, teamDrawing } from "./drawing.js";
import { finder } from "./finder.js";
import { saveTeams } from "./saving.js";
import { isWithin, sizeBars, spanInWords, spanOf } from "./sizes.js";
import { gapCount, membersOf, sizeInWords, sizeOf, teamsWith } from "./teams.js";

/** @import { Answer, Home, Row, Vertex } from "./types.js" */

const PAGE = 8;
const NAMES_IN_A_ROW = 12;

/**
 * @param {Answer} answer
 * @param {Home} home
 */
export function browsing(answer, home) {
  const { signal } = home;
  const { upper, lower } = answer;
  /** @type {Record<string, (team: number) => number>} */
  const orders = {
    size: (team) => sizeOf(lower, team) * sizeOf(upper, team) - gapCount(answer, team),
    lower: (team) => sizeOf(lower, team),
    upper: (team) => sizeOf(upper, team),
  };
  const people = finder(answer, "find", "Find the teams of", home);
  const sort = menu([
    ["", "Team number"],
    ["size", `Most ${lower.many} × ${upper.many}`],
    ["lower", `Most ${lower.many}`],
    ["upper", `Most ${upper.many} in common`],
  ], (value) => go({ sort: value, team: null }));
  const sizes = el("div", { class: "sizes", role: "group", "aria-label": `Teams by number of ${lower.many}` });
  const found = el("div", { id: "found", role: "status", tabindex: -1 });
  const list = el("div", { class: "list" });
  const open = el("article", { id: "team", class: "card" });
  /** @type {number[]} Those that the list has, on all its pages. */
  let teams = [];
  const all = onPaper(() => el("div", { class: "seating" }, teams.map((team) => teamCard(answer, team))), signal);

  people.onChosen((chosen) => {
    const now = state();
    const holding = teamsWith(answer, chosen);
    const size = spanOf(now.get("size"));
    teams = holding.filter((team) => !size || isWithin(sizeOf(lower, team), size));
    sort.value = Object.keys(orders).find((name) => name === now.get("sort")) ?? "";
    const order = orders[sort.value];
    if (order) teams.sort((one, other) => order(other) - order(one));
    const at = teams.indexOf(answer.ranks.indexOf(Number(now.get("team"))));
    const isMissing = at < 0 && now.has("team");
    fill(sizes, sizeBars(answer, holding, size));
    fill(
      found,
      foundInWords(answer, chosen, size, teams.length, !home.about),
      isMissing && caution(`Team ${now.get("team")} is not in this list.`),
    );
    fill(list, teams.length > 0 && teamList(answer, teams, Math.max(at, 0)));
    fill(open, teams.length > 0 && openTeam(answer, teams[Math.max(at, 0)]));
    open.hidden = !teams.length;
  });

  const tools = el(
    "div",
    { class: "tools" },
    people.element,
    el("div", { class: "by-size" }, sizes),
    el("label", { class: "sort" }, "Order by", sort),
  );
  return section("teams", "The teams", tools, found, home.about, el("div", { class: "split" }, list, open), all);
}

/**
 * What a search found. It never denies a team that may lie beyond the page.
 * @param {Answer} answer
 * @param {Vertex[]} chosen
 * @param {import("./sizes.js").Span | null} size
 * @param {number} count
 * @param {boolean} isAlone  False where the service says what lies beyond the page.
 */
function foundInWords(answer, chosen, size, count, isAlone) {
  if (!chosen.length && !size) return [];
  const [has, includes] = count > 1 ? ["have", "include"] : ["has", "includes"];
  const conditions = [
    size && `${has} ${counted(spanInWords(size), answer.lower)}`,
    chosen.length && `${includes} ${andList(chosen.map((vertex) => vertex.name))}`,
  ];
  const subject = `${count ? counted(count, TEAM) : "No team"}${answer.whole ? "" : " on this page"}`;
  const sentence = `${subject} ${conditions.filter(Boolean).join(" and ")}`.replace(/\.?$/, ".");
  const reach = answer.reach?.scope === "all" && answer.reach.sides.find((each) => each.side === chosen[0]?.side);
  const audited = chosen.length === 1 && reach && reach.teams[reach.often.findIndex(([id]) => id === chosen[0].id)];
  const isOut = chosen.length === 1 && reach && reach.out.some(([id]) => id === chosen[0].id);
  const beyond = audited || isOut
    ? `Over all teams, the audit finds ${chosen[0].name} in ${audited || "none"}.`
    : `The page has only ${number(answer.ranks.length)} of the teams, so there may be ${count ? "more" : "some"}.`;
  return [
    el("p", {}, el("b", {}, sentence), " ", button("Show all teams", showAll, { class: "quiet" })),
    !answer.whole && (isAlone || !chosen.length) && caution(beyond),
  ];
}

function showAll() {
  go({ with: null, size: null, team: null });
  document.getElementById("teams-heading")?.focus();
}

/**
 * The page of the list on which the open team is.
 * @param {Answer} answer
 * @param {number[]} teams
 * @param {number} at
 */
function teamList(answer, teams, at) {
  const page = Math.floor(at / PAGE);
  const pages = Math.ceil(teams.length / PAGE);
  /** @param {number} to */
  const turn = (to) => go({ team: answer.ranks[teams[Math.min(Math.max(to, 0), pages - 1) * PAGE]] });
  /** @type {(label: string, to: number) => HTMLElement} */
  const step = (label, to) => {
    const isEnd = to < 0 || to >= pages;
    return button(label, () => isEnd || turn(to), { "data-key": label, "aria-disabled": isEnd && "true" });
  };
  const jump = el("input", { type: "number", min: 1, max: pages, value: page + 1, "data-key": "page" });
  // Later, so that a Tab which ends the typing has moved the focus before the list is made anew.
  jump.addEventListener("change", () => setTimeout(turn, 0, Math.trunc(Number(jump.value)) - 1));
  const shown = teams.slice(page * PAGE, (page + 1) * PAGE);
  const members = rarestFirst(shown.map((team) => membersOf(answer.lower, team)));
  const rows = shown.map((team, row) => teamRow(answer, team, members[row], team === teams[at]));
  return [
    el("ol", {}, rows),
    pages > 1 &&
    el(
      "div",
      { class: "pages" },
      step("Previous", page - 1),
      el("label", {}, "Page ", jump, ` of ${number(pages)}`),
      step("Next", page + 1),
    ),
    button(
      `Save ${teams.length > 1 ? "these" : "this"} ${counted(teams.length, TEAM)} as CSV`,
      () => saveTeams(answer, teams),
    ),
  ];
}

/**
 * Teams that follow each other share most members, and a row has room for few. So it begins with those that differ.
 * @param {Row[][]} teams
 */
function rarestFirst(teams) {
  /** @type {Map<Row, number>} */
  const times = new Map();
  for (const row of teams.flat()) times.set(row, (times.get(row) ?? 0) + 1);
  return teams.map((rows) => rows.toSorted((one, other) => (times.get(one) ?? 0) - (times.get(other) ?? 0)));
}

/**
 * @param {Answer} answer
 * @param {number} team
 * @param {Row[]} rows  Its members, in the order in which to name them.
 * @param {boolean} isOpen
 */
function teamRow(answer, team, rows, isOpen) {
  const rank = answer.ranks[team];
  const names = rows.slice(0, NAMES_IN_A_ROW).map((row) => row[1]);
  const more = rows.length - names.length;
  const choose = () => {
    go({ team: rank });
    const heading = document.getElementById("team-heading");
    // The team is drawn below the list on a phone, and may begin above the screen beside a long list.
    const top = heading?.getBoundingClientRect().top ?? 0;
    if (top < 0 || top > innerHeight / 2) moveTo(heading);
  };
  const face = [
    el("span", { class: "top" }, el("b", {}, `Team ${rank}`), " ", makeUp(answer.lower, membersOf(answer.lower, team))),
    el("span", {}, sizeInWords(answer, team)),
    el("small", {}, names.join(" · "), more > 0 && ` and ${number(more)} more`),
  ];
  return el("li", {}, button(face, choose, { "aria-current": isOpen && "true", "data-key": `team ${rank}` }));
}

/**
 * @param {Answer} answer
 * @param {number} team
 */
function openTeam(answer, team) {
  const rank = answer.ranks[team];
  const back = () => /** @type {HTMLElement} */ (document.querySelector(".list [aria-current]")).focus();
  return [
    el("header", {}, el("h3", { id: "team-heading", tabindex: -1 }, `Team ${rank}`), teamActions(answer, team)),
    el("p", {}, `${sizeInWords(answer, team)}. `, makeUp(answer.lower, membersOf(answer.lower, team))),
    ...teamDrawing(answer, team),
    button("Back to the list", back, { class: "back" }),
  ];
}
