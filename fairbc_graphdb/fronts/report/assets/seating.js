// Teams that exist at once, side by side.

import { onAddress, state } from "./address.js";
import { teamCard } from "./cards.js";
import { andList, button, el, fill, section } from "./dom.js";
import { finder } from "./finder.js";
import { saveTeams } from "./saving.js";
import { teamsWith } from "./teams.js";

/** @import { Answer, Vertex } from "./types.js" */

/**
 * The teams of those who are looked up come first, right below the search.
 * @param {Answer} answer
 * @param {AbortSignal} [signal]
 */
export function seating(answer, signal) {
  const teams = [...answer.ranks.keys()];
  const cards = teams.map((team) => teamCard(answer, team));
  const people = finder(answer, "find", "Find the seat of", signal);
  const found = el("div", { id: "found", role: "status", tabindex: -1 });
  const all = el("div", { class: "seating" });

  onAddress(() => {
    const chosen = people.chosen();
    const seats = chosen.map((vertex) => teamsWith(answer, [vertex]));
    const marked = new Set([answer.ranks.indexOf(Number(state().get("team"))), ...seats.flat()]);
    fill(found, chosen.map((vertex, at) => el("p", {}, seatInWords(answer, vertex, seats[at]))));
    cards.forEach((card, team) => card.classList.toggle("marked", marked.has(team)));
    fill(all, [...new Set([...seats.flat(), ...teams])].map((team) => cards[team]));
  }, signal);

  const save = button("Save the teams as CSV", () => saveTeams(answer, teams));
  return section("teams", "The teams", el("div", { class: "tools" }, people.element, save), found, all);
}

/**
 * @param {Answer} answer
 * @param {Vertex} vertex
 * @param {number[]} teams
 */
function seatInWords(answer, vertex, teams) {
  if (!teams.length) return `${vertex.name} has no seat.`;
  return `${vertex.name} is in ${andList(teams.map((team) => `team ${answer.ranks[team]}`))}.`;
}
