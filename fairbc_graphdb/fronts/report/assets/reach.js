// Who is in a team and who is in none, and what an audit concludes.

import { button, capital, counted, el, fold, number, section, TEAM } from "./dom.js";
import { nameList, tint } from "./drawing.js";
import { saveLeftOut } from "./saving.js";
import { byGroupAndName } from "./teams.js";

/** @import { Answer, Reach, ReachSide, Share, Side, Tally } from "./types.js" */

const MOST_OFTEN = 10;
const SHORT_LIST = 20;
const WORDS = {
  all: { heading: "Who is left out", held: "In a team", out: "In no team" },
  page: { heading: "Who is left out", held: "In a team here", out: "In no team here" },
  seating: { heading: "Who has no seat", held: "Seated", out: "Without a seat" },
};

/**
 * @param {Answer} answer
 * @param {Reach} reach
 */
export function reachSection(answer, reach) {
  const [first, second] = reach.sides;
  const findings = reach.findings.map(({ title, sentences }) =>
    el(
      "div",
      { class: "finding" },
      el("h3", {}, title),
      el("div", {}, sentences.map((sentence) => el("p", {}, sentence))),
    )
  );
  return section(
    "reach",
    WORDS[reach.scope].heading,
    el("div", { class: "card" }, sideReach(answer[first.side], first, reach)),
    el("p", { class: "basis" }, reach.basis.join(" ")),
    findings.length > 0 && el("div", { class: "card findings" }, findings),
    el("div", { class: "card" }, sideReach(answer[second.side], second, reach)),
  );
}

/**
 * @param {Side} side
 * @param {ReachSide} own
 * @param {Reach} reach
 */
function sideReach(side, own, reach) {
  const words = WORDS[reach.scope === "seating" && own.side === "upper" ? "page" : reach.scope];
  const out = own.out.toSorted(byGroupAndName);
  const named = out.length < own.leftOut ? `The names of ${number(out.length)} of them` : "Their names";
  const isCounted = own.teams[0] && own.teams[0] !== "1";
  /** @type {(row: unknown, at: number) => HTMLElement} */
  const teams = (_, at) => el("span", { class: "figure" }, counted(own.teams[at] ?? "", TEAM));
  const undecided = own.size - own.held - own.leftOut;
  const [count, state] = own.leftOut ? [own.leftOut, words.out] : [own.held, words.held];
  const share = `${undecided ? "At least " : ""}${count === own.size ? "All" : number(count)} of the ${
    counted(own.size, side)
  }`;
  return [
    el("h3", { class: "plain-answer" }, `${share} ${count === 1 ? "is" : "are"} ${state.toLowerCase()}`),
    own.groups.length > 0 && groupTable(side, own, words),
    out.length > 0 && fold(named, () => nameList(side, out), out.length <= SHORT_LIST),
    !!isCounted &&
    fold(`The ${side.many} in the most teams`, () => nameList(side, own.often.slice(0, MOST_OFTEN), teams)),
    out.length > 0 && button(`Save the ${counted(out.length, side)} as CSV`, () => saveLeftOut(side, out)),
  ];
}

/**
 * @param {Side} side
 * @param {ReachSide} own
 * @param {{held: string, out: string}} words
 */
function groupTable(side, own, words) {
  const hasPlaces = own.groups.some((group) => group.ofPlaces);
  const heads = ["Group", "All", words.held, words.out, "Share of all", hasPlaces && "Share of places"];
  /** @type {(share: Share) => HTMLElement | null} */
  const bar = (share) =>
    share && el("td", { class: "share" }, el("span", {}, share.text), el("i", { style: `--part: ${share.value}` }));
  /** @type {(tally: Tally) => string[]} */
  const figures = (
    { size, held, leftOut },
  ) => [number(size), ...[held, leftOut].map((count) => (held + leftOut < size ? "≥ " : "") + number(count))];
  const rows = own.groups.map((group) =>
    el(
      "tr",
      { class: tint(side, side.groups.indexOf(group.name)) },
      el("th", { scope: "row" }, el("span", { class: "tag" }, group.name)),
      figures(group).map((text) => el("td", {}, text)),
      bar(group.ofAll),
      bar(group.ofPlaces),
    )
  );
  return el(
    "table",
    { "aria-label": `${capital(side.many)} by group` },
    hasPlaces && el("caption", { class: "hint" }, `One ${side.one} in one team fills one place.`),
    el("thead", {}, el("tr", {}, heads.map((head) => !!head && el("th", { scope: "col" }, head)))),
    el("tbody", {}, rows),
  );
}
