// A seating: all its teams side by side.

import { addressWith, go, onAddress, state } from "./address.js";
import { andList, button, el, fill, section } from "./dom.js";
import { gapList, makeUp, nameList } from "./drawing.js";
import { bestMatches } from "./matching.js";
import { picker } from "./picker.js";
import { copy, saveTeams, teamAsText } from "./saving.js";
import { everyone, membersOf, sizeInWords, teamsWith, unnamed } from "./teams.js";

/** @import { Answer, Vertex } from "./types.js" */

/**
 * @param {Answer} answer
 * @param {boolean} canSearch
 * @param {AbortSignal} [signal]
 */
export function seating(answer, canSearch, signal) {
  const known = everyone(answer);
  const teams = [...answer.ranks.keys()];
  const cards = teams.map((team) => teamCard(answer, team));
  const people = picker({
    id: "find",
    label: "Find the seat of",
    nouns: answer,
    suggest: (text) => bestMatches(known.values(), text),
    change: (keys) => go({ with: keys, team: null }),
  });
  const found = el("div", { id: "found", role: "status" });

  onAddress(() => {
    const chosen = state().getAll("with").map((key) => known.get(key) ?? unnamed(key));
    const seats = chosen.map((vertex) => teamsWith(answer, [vertex]));
    const linked = answer.ranks.indexOf(Number(state().get("team")));
    const marked = new Set([linked, ...seats.flat()]);
    people.show(chosen);
    fill(found, chosen.map((vertex, at) => el("p", {}, seatInWords(answer, vertex, seats[at]))));
    cards.forEach((card, team) => card.classList.toggle("marked", marked.has(team)));
  }, signal);

  const save = button("Save the seating as CSV", () => saveTeams(answer, teams));
  const tools = el("div", { class: "tools" }, canSearch && people.element, save);
  return section("teams", "The teams", tools, found, el("div", { class: "seating" }, cards));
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

/**
 * @param {Answer} answer
 * @param {number} team
 */
function teamCard(answer, team) {
  const { upper, lower } = answer;
  const rank = answer.ranks[team];
  const rows = membersOf(lower, team);
  const link = () => new URL(addressWith({ team: rank }), location.href).href;
  const actions = [
    button("Copy", () => copy(teamAsText(answer, team), `team ${rank}`), { "aria-label": `Copy team ${rank}` }),
    button("Link", () => copy(link(), `a link to team ${rank}`), { "aria-label": `Link to team ${rank}` }),
  ];
  return el(
    "article",
    { class: "card" },
    el("header", {}, el("h3", {}, `Team ${rank}`), el("div", { class: "actions" }, actions)),
    el("p", {}, `${sizeInWords(answer, team)}. `, makeUp(lower, rows)),
    nameList(lower, rows),
    el("h4", {}, "In common"),
    nameList(upper, membersOf(upper, team)),
    gapList(answer, team),
  );
}
