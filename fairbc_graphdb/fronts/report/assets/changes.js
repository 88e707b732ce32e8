// What has changed since an earlier run.

import { andList, caution, counted, el, fold, number, section, TEAM } from "./dom.js";
import { nameList } from "./drawing.js";
import { SIDES } from "./teams.js";

/** @import { Answer, Changes, Movers, NamedTeams } from "./types.js" */

const OPEN_UP_TO = 12;

/**
 * @param {Answer} answer
 * @param {Changes} changes
 */
export function changesSection(answer, changes) {
  const { added, removed, changed } = changes;
  const totals = /** @type {const} */ ([
    [added.total, "new"],
    [removed.total, "gone"],
    [changed.total, "changed"],
    [changes.unchanged, "the same"],
  ]).map(([count, word]) => el("li", {}, el("b", {}, number(count)), ` ${count === 1 ? "team" : "teams"} ${word}`));
  const altered = changed.teams.map(({ rank, was, gained, lost }) =>
    entry(
      rank === was ? `Team ${rank}` : `Team ${rank}, formerly team ${was}`,
      gained.length > 0 && `Gained: ${andList(gained)}`,
      lost.length > 0 && `Lost: ${andList(lost)}`,
    )
  );
  /** @type {(list: NamedTeams, word: string) => HTMLElement[]} */
  const whole = ({ teams }, word) =>
    teams.map(({ rank, upper, lower }) =>
      entry(`${word} ${rank}`, lower.join(" · "), `In common: ${upper.join(" · ")}`)
    );
  const team = changes.limited ? "stored team" : "team";
  const details = [
    ...movers(answer, changes.came, `Now in a ${team}, and before in none`),
    ...movers(answer, changes.went, `No longer in any ${team}`),
    teamFold("Changed", changed.total, altered),
    teamFold("New", added.total, whole(added, "Team")),
    teamFold("Gone", removed.total, whole(removed, "Former team")),
  ].filter(Boolean);
  return section(
    "changes",
    `What changed since “${changes.since}”`,
    el("ul", { class: "totals" }, totals),
    changes.limited && caution("Not every possible team was stored, so a team can seem new or gone when it is not."),
    changes.notes.map((note) => el("p", { class: "basis" }, note)),
    details.length > 0 && el("div", { class: "card" }, details),
  );
}

/** @type {(title: string, ...lines: (string | false)[]) => HTMLElement} */
const entry = (title, ...lines) => el("li", {}, el("b", {}, title), lines.map((line) => line && el("p", {}, line)));

/**
 * @param {string} word
 * @param {number} total
 * @param {HTMLElement[]} entries
 */
function teamFold(word, total, entries) {
  const contents = () => el("ul", { class: "entries" }, entries);
  return total > 0 &&
    fold(`${word}: ${counted(total, TEAM)}${shown(entries.length, total)}`, contents, total <= OPEN_UP_TO);
}

/**
 * @param {Answer} answer
 * @param {Movers} lists
 * @param {string} words
 */
function movers(answer, lists, words) {
  return SIDES.filter((side) => lists[side].total).map((side) => {
    const { total, rows } = lists[side];
    const summary = `${words}: ${counted(total, answer[side])}${shown(rows.length, total)}`;
    return fold(summary, () => nameList(answer[side], rows), total <= OPEN_UP_TO);
  });
}

/** @type {(some: number, total: number) => string} */
const shown = (some, total) => (some < total ? `, of which the page has ${number(some)}` : "");
