// Teams that exist at once, side by side.

import { state } from "./address.js";
import { teamCard } from "./cards.js";
import { andList, button, counted, el, fill, moveTo, onPaper, section, TEAM } from "./dom.js";
import { finder } from "./finder.js";
import { saveTeams } from "./saving.js";
import { teamsWith } from "./teams.js";

/** @import { Answer, Home, Vertex } from "./types.js" */

const AT_ONCE = 48;

/**
 * The teams of those who are looked up come first, right below the search.
 * @param {Answer} answer
 * @param {Home} home
 */
export function seating(answer, home) {
  const teams = [...answer.ranks.keys()];
  const people = finder(answer, "find", "Find the teams of", home);
  const found = el("div", { id: "found", role: "status", tabindex: -1 });
  const [screen, more] = [el("div", { class: "seating" }), el("div", { class: "actions" })];
  const paper = onPaper(
    () => el("div", { class: "seating" }, teams.map((team) => teamCard(answer, team))),
    home.signal,
  );
  let most = AT_ONCE;

  people.onChosen(function show(chosen) {
    const seats = chosen.map((vertex) => teamsWith(answer, [vertex]));
    const linked = answer.ranks.indexOf(Number(state().get("team")));
    const marked = new Set([...seats.flat(), ...(linked < 0 ? [] : [linked])]);
    const cards = [...new Set([...marked, ...teams])].slice(0, most).map((team) => teamCard(answer, team));
    cards.slice(0, marked.size).forEach((card) => card.classList.add("marked"));
    fill(found, chosen.map((vertex, at) => el("p", {}, el("b", {}, seatInWords(answer, vertex, seats[at])))));
    fill(screen, cards);
    const extend = () => {
      most += AT_ONCE;
      show(chosen);
      moveTo(screen.querySelector(`article:nth-child(${cards.length + 1})`));
    };
    fill(more, cards.length < teams.length && button(`Show more of the ${counted(teams.length, TEAM)}`, extend));
  });

  const tools = el(
    "div",
    { class: "tools" },
    people.element,
    button("Save the teams as CSV", () => saveTeams(answer, teams)),
  );
  return section("teams", "The teams", tools, found, home.about, screen, more, paper);
}

/**
 * @param {Answer} answer
 * @param {Vertex} vertex
 * @param {number[]} teams
 */
function seatInWords(answer, vertex, teams) {
  if (!teams.length) return `${vertex.name} is in no team here.`;
  if (answer.kind === "check") return `${vertex.name} is in ${counted(teams.length, TEAM)}.`;
  return `${vertex.name} is in ${andList(teams.map((team) => `team ${answer.ranks[team]}`))}.`;
}
