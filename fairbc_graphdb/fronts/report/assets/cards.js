// A team as a card, for a seating and for paper.

import { addressWith } from "./address.js";
import { button, counted, el, fold } from "./dom.js";
import { gapList, makeUp, nameList } from "./drawing.js";
import { copy, teamAsText } from "./saving.js";
import { membersOf, sizeInWords } from "./teams.js";

/** @import { Answer } from "./types.js" */

/**
 * @param {Answer} answer
 * @param {number} team
 */
export function teamCard(answer, team) {
  const { upper, lower } = answer;
  const rows = membersOf(lower, team);
  const remarks = (answer.remarks[team] ?? []).map((text) => el("p", {}, text));
  if (answer.kind === "check") {
    return el(
      "article",
      { class: `card ${remarks.length ? "failing" : "meeting"}`, tabindex: -1 },
      el("h3", {}, membersOf(upper, team)[0][1]),
      el("p", {}, makeUp(lower, rows)),
      remarks.length ? remarks : el("p", {}, "It meets the rule."),
      fold(counted(rows.length, lower), () => nameList(lower, rows)),
    );
  }
  return el(
    "article",
    { class: "card", tabindex: -1 },
    el("header", {}, el("h3", {}, `Team ${answer.ranks[team]}`), teamActions(answer, team)),
    el("p", {}, `${sizeInWords(answer, team)}. `, makeUp(lower, rows)),
    remarks,
    el("div", { class: "shared" }, nameList(upper, membersOf(upper, team))),
    nameList(lower, rows),
    gapList(answer, team),
  );
}

/**
 * @param {Answer} answer
 * @param {number} team
 */
export function teamActions(answer, team) {
  const rank = answer.ranks[team];
  const link = () => new URL(addressWith({ team: rank }), location.href).href;
  return el(
    "div",
    { class: "actions" },
    button("Copy team", () => copy(teamAsText(answer, team), `team ${rank}`), { "aria-label": `Copy team ${rank}` }),
    button("Copy link", () => copy(link(), `a link to team ${rank}`), { "aria-label": `Copy link to team ${rank}` }),
  );
}
