// A whole answer, from its headline to the fold on the method. Both homes draw it with this.

import { state } from "./address.js";
import { browsing } from "./browsing.js";
import { changesSection } from "./changes.js";
import { button, capital, caution, counted, el, fold, number, TEAM, when } from "./dom.js";
import { reachSection } from "./reach.js";
import { seating } from "./seating.js";

/** @import { Answer, Empty, Remedy } from "./types.js" */

/**
 * @param {Answer} answer
 * @param {object} [home]
 * @param {(remedy: Remedy) => void} [home.loosen]  Asks with a remedy's changes. Only an answer that is live has it.
 * @param {AbortSignal} [home.signal]  Tells that the answer has left the page.
 */
export function answerView(answer, { loosen, signal } = {}) {
  const rules = el("ul", { id: "rules" }, answer.rules.map((rule) => el("li", {}, rule)));
  const stored = answer.finished && `${answer.name ? `“${answer.name}”, found` : "Found"} on ${when(answer.finished)}`;
  const head = el(
    "div",
    { class: "head" },
    el(
      "div",
      {},
      stored && el("p", { class: "hint" }, stored),
      el("h1", {}, answer.title),
      headline(answer),
      el("p", {}, answer.meaning),
    ),
    el("div", { class: "card rule" }, el("h2", {}, "The rule"), rules),
  );
  return [
    head,
    cautions(answer),
    answer.empty && emptyCard(answer.empty, loosen),
    answer.changes && changesSection(answer, answer.changes),
    answer.ranks.length > 0 && (answer.seating ? seating : browsing)(answer, !loosen, signal),
    answer.reach && reachSection(answer, answer.reach),
    methodFold(answer),
  ];
}

export function showLinkedTeam() {
  if (state().has("team")) document.querySelector("#team, .marked")?.scrollIntoView();
}

/** @param {Answer} answer */
export function headline({ count, complete, seating, ranks, best }) {
  const [figure, words] = seating
    ? [number(ranks.length), `${ranks.length === 1 ? "is" : "are"} seated`]
    : [count, `meet${count === "1" ? "s" : ""} the rule`];
  if (figure === "0") return el("p", { id: "headline" }, best ? "No team meets the rule" : "No team was found in time");
  const noun = figure === "1" ? TEAM.one : TEAM.many;
  // A long count may break after any comma.
  const digits = figure.split(/(?<=,)/).flatMap((part) => [part, el("wbr")]);
  return el("p", { id: "headline" }, !complete && !seating && "At least ", el("b", {}, digits), ` ${noun} ${words}`);
}

/** @param {Answer} answer */
export function cautions(answer) {
  const { count, complete, ranks } = answer;
  const isPart = ranks.length > 0 && !answer.whole && !answer.seating;
  const part = complete
    ? `This page has ${number(ranks.length)} of the ${counted(count, TEAM)}: ${answer.picked}.`
    : `This page has ${counted(ranks.length, TEAM)}, and not all teams are counted.`;
  return el("div", { id: "cautions" }, isPart && caution(part), answer.cautions.map(caution));
}

/**
 * @param {Empty} empty
 * @param {(remedy: Remedy) => void} [loosen]
 */
function emptyCard({ reasons, remedies, thorough }, loosen) {
  const ways = remedies.map((remedy) =>
    el(
      "li",
      {},
      loosen ? button(capital(remedy.words), () => loosen(remedy), { class: "main" }) : capital(remedy.words),
    )
  );
  return el(
    "div",
    { id: "empty", class: "card" },
    el("h2", {}, "Why there is none"),
    reasons.map((reason) => el("p", {}, reason)),
    ways.length > 0 &&
      [el("h3", {}, "Each of these changes gives teams"), el("ul", { class: loosen && "actions" }, ways)],
    !thorough && el("p", { class: "hint" }, "That was a quick look, which may have missed a change that gives teams."),
  );
}

/** @param {Answer} answer */
function methodFold({ method, empty }) {
  const facts = method.facts.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]);
  const contents =
    () => [el("p", {}, method.words), el("dl", {}, facts), empty?.command && el("pre", {}, empty.command)];
  return el("div", { id: "method" }, fold("How this was found", contents));
}
