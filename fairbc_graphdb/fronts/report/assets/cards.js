// A team as a card, for a seating and for paper.

import { addressWith } from "./address.js";
import { button, el } from "./dom.js";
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
  return el(
    "article",
    { class: "card", tabindex: -1 },
    el("header", {}, el("h3", {}, `Team ${answer.ranks[team]}`), teamActions(answer, team)),
    el("p", {}, `${sizeInWords(answer, team)}. `, makeUp(lower, rows)),
    nameList(lower, rows),
    el("h4", {}, "In common"),
    nameList(upper, membersOf(upper, team)),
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
