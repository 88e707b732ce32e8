// What has changed since an earlier answer.

import { go } from "./address.js";
import { button, caution, counted, el, fill, fold, moveTo, number, section, TEAM } from "./dom.js";
import { nameList } from "./drawing.js";
import { finder } from "./finder.js";
import { SIDES } from "./teams.js";

/** @import { Answer, Change, ChangeList, Changes, Home, Part, People, SideName, Vertex } from "./types.js" */

const OPEN_UP_TO = 12;

/**
 * @param {Answer} answer
 * @param {Changes} changes
 * @param {Home} home
 */
export function changesSection(answer, changes, home) {
  const { added, removed, changed } = changes;
  const totals = /** @type {const} */ ([
    [added.total, "new"],
    [removed.total, "gone"],
    [changed.total, "changed"],
    [changes.unchanged, "the same"],
  ]).map(([count, word]) => el("li", {}, el("b", {}, number(count)), ` ${count === 1 ? "team" : "teams"} ${word}`));
  const people = finder(answer, "find-changes", "Find the changes of", home);
  const details = el("div", { class: "card" });
  const team = changes.limited ? "stored team" : "team";
  let shown = "";
  people.onChosen((chosen) => {
    if (shown === (shown = JSON.stringify(chosen))) return;
    const folds = [
      ...(chosen.length ? [] : movers(answer, changes.came, `Now in a ${team}, and before in none`)),
      ...(chosen.length ? [] : movers(answer, changes.went, `No longer in any ${team}`)),
      ...Object.entries({ Changed: changed, New: added, Gone: removed })
        .map(([word, list]) => teamFold(answer, word, list, chosen)),
    ].filter(Boolean);
    fill(details, folds.length ? folds : "None of the changes on this page concerns them.");
  });
  return section(
    "changes",
    `What changed since ${changes.since}`,
    el("ul", { class: "totals" }, totals),
    changes.limited && caution("Not every possible team was stored, so a team can seem new or gone when it is not."),
    changes.notes.map((note) => el("p", { class: "basis" }, note)),
    added.total + removed.total + changed.total > 0 && [el("div", { class: "tools" }, people.element), details],
  );
}

/**
 * @param {Answer} answer
 * @param {string} word
 * @param {ChangeList} list
 * @param {Vertex[]} chosen
 */
function teamFold(answer, word, { total, teams }, chosen) {
  /** @type {(team: Change, vertex: Vertex) => boolean} */
  const holds = (team, { side, id }) => Object.values(team[side]).some(({ rows }) => rows.some(([own]) => own === id));
  const found = teams.filter((team) => chosen.every((vertex) => holds(team, vertex)));
  const part = chosen.length ? `, ${number(found.length)} of them found` : ofWhich(teams.length, total);
  const entries = () => el("ul", { class: "entries" }, found.map((team) => entry(answer, team)));
  return found.length > 0 && fold(`${word}: ${counted(total, TEAM)}${part}`, entries, found.length <= OPEN_UP_TO);
}

/**
 * @param {Answer} answer
 * @param {Change} team
 */
function entry(answer, team) {
  const { rank, was } = team;
  const open = () => {
    go({ team: rank, with: null, size: null });
    moveTo(document.querySelector("#team-heading, .marked"));
  };
  const title = rank === null ? `Former team ${was}` : `Team ${rank}`;
  /** @type {(part: Part, side: SideName) => string} */
  const label = (part, side) => {
    if (rank && was && part !== "kept") return part === "gained" ? "Gained: " : "Lost: ";
    return side === "upper" ? "In common: " : rank && was ? "Stayed: " : "";
  };
  const lines = /** @type {Part[]} */ (["gained", "lost", "kept"]).flatMap((part) =>
    SIDES.filter((side) => team[side][part].total).map((side) => {
      const { total, rows } = team[side][part];
      const unnamed = total > rows.length ? [counted(total - rows.length, answer[side])] : [];
      return el("p", {}, label(part, side), [...rows.map((row) => row[1]), ...unnamed].join(" · "));
    })
  );
  return el(
    "li",
    {},
    rank && answer.ranks.includes(rank) ? button(title, open, { class: "quiet" }) : el("b", {}, title),
    rank && was && rank !== was ? ` was team ${was}` : "",
    lines,
  );
}

/**
 * @param {Answer} answer
 * @param {Record<SideName, People>} lists
 * @param {string} words
 */
function movers(answer, lists, words) {
  return SIDES.filter((side) => lists[side].total).map((side) => {
    const { total, rows } = lists[side];
    const summary = `${words}: ${counted(total, answer[side])}`;
    if (!rows.length) return el("p", {}, el("b", {}, summary));
    return fold(summary + ofWhich(rows.length, total), () => nameList(answer[side], rows), total <= OPEN_UP_TO);
  });
}

/** @type {(some: number, total: number) => string} */
const ofWhich = (some, total) => (some < total ? `, of which the page has ${number(some)}` : "");
