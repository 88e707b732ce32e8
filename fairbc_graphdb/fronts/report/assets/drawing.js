// Drawing one team. A group has a colour, but always its name too, for print and for those who see no colour.

import { go } from "./address.js";
import { button, capital, counted, el, moveTo, number } from "./dom.js";
import { gapsOf, groupsOf, keyOf, membersOf } from "./teams.js";

/** @import { Answer, Row, Side } from "./types.js" */

const COLOURS = 8;
const GRID_ROWS = 24;
const GRID_COLUMNS = 8;
const LONG_NAME = 40;
const SHORT_LINE = 12;

/** @type {(side: Side, group?: number) => string} The class that sets `--group`. */
export const tint = (side, group) => (group === undefined ? "plain" : `group-${(side.firstColour + group) % COLOURS}`);

/**
 * @param {Side} side
 * @param {Row} row
 */
function groupTags(side, row) {
  const tags = groupsOf(side, row).map((group) =>
    el("span", { class: `tag ${tint(side, group)}` }, side.groups[group])
  );
  return tags.length > 0 && el("span", { class: "make-up" }, tags.flatMap((tag) => [tag, " "]));
}

/**
 * A name, which leads to that person's teams.
 * @param {Side} side
 * @param {Row} row
 */
export function person({ side }, [id, name]) {
  const look = () => {
    go({ with: keyOf({ side, id }), size: null, team: null });
    moveTo(document.getElementById("found"));
  };
  return button(name, look, { class: "name" });
}

/**
 * How many there are of each group.
 * @param {Side} side
 * @param {Row[]} rows
 */
export function makeUp(side, rows) {
  const parts = side.groups.flatMap((name, group) => {
    const count = rows.filter((row) => groupsOf(side, row).includes(group)).length;
    return count
      ? [el("span", { class: `tag ${tint(side, group)}` }, el("b", {}, number(count)), ` ${name}`), " "]
      : [];
  });
  return el("span", { class: "make-up" }, parts);
}

/**
 * Whole names, one a line, in as many columns as suit their length.
 * @param {Side} side
 * @param {Row[]} rows
 * @param {(row: Row, at: number) => import("./dom.js").Child} after  What follows a name; by default its groups.
 */
export function nameList(side, rows, after = (row) => groupTags(side, row)) {
  const items = rows.map((row, at) => el("li", {}, person(side, row), " ", after(row, at)));
  const isShort = items.length > GRID_COLUMNS && items.every((item) => String(item.textContent).length <= SHORT_LINE);
  const width = rows.some((row) => row[1].length > LONG_NAME) ? "long" : isShort ? "short" : "";
  return el("ul", { class: `names ${width}` }, items);
}

/**
 * A grid of who shares what, with every name. A team too large for that gets a small picture of its grid, and lists.
 * @param {Answer} answer
 * @param {number} team
 */
export function teamDrawing(answer, team) {
  const { upper, lower } = answer;
  const gaps = gapsOf(answer, team);
  const columns = membersOf(upper, team);
  const rows = membersOf(lower, team);
  if (rows.length <= GRID_ROWS && columns.length <= GRID_COLUMNS) {
    return [grid(answer, columns, rows, gaps), ...gapList(answer, team)];
  }
  const shared = [el("h4", {}, `${counted(columns.length, upper)} in common`), nameList(upper, columns)];
  const members = [el("h4", {}, counted(rows.length, lower)), nameList(lower, rows)];
  return [
    gaps.length === 0 && miniature(upper, columns, lower, rows),
    // The shorter list comes first, so that the longer one does not bury it.
    ...(columns.length <= rows.length ? [...shared, ...members] : [...members, ...shared]),
    ...gapList(answer, team),
  ];
}

/**
 * @param {Answer} answer
 * @param {number} team
 */
export function gapList(answer, team) {
  const items = gapsOf(answer, team).map(({ upper, lower }) => el("li", {}, `${lower[1]} — ${upper[1]}`));
  return items.length
    ? [el("h4", {}, "Links that would complete the team"), el("ul", { class: "names long gaps" }, items)]
    : [];
}

/**
 * Each column's name has a line of its own, as long names would not fit across. A rail leads down from it.
 * @param {Answer} answer
 * @param {Row[]} columns
 * @param {Row[]} rows
 * @param {ReturnType<typeof gapsOf>} gaps
 */
function grid({ upper, lower }, columns, rows, gaps) {
  /** @type {(side: Side, row: Row, cells: string[], label?: number) => HTMLElement} */
  const line = (side, row, cells, label) => {
    const marks = cells.map((kind) => el("i", { class: kind }, kind === "start" && String(label)));
    return el(
      "li",
      { class: tint(side, groupsOf(side, row)[0]) },
      el("span", { class: "cells", "aria-hidden": "true" }, marks),
      person(side, row),
      " ",
      groupTags(side, row),
    );
  };
  const heads = columns.map((column, own) => {
    const cells = columns.map((_, at) => (at < own ? "rail" : at === own ? "start" : "lead"));
    return line(upper, column, cells, own + 1);
  });
  /** @param {Row} row */
  const dots = (row) =>
    columns.map((column) =>
      gaps.some((gap) => gap.lower === row && gap.upper === column) ? "rail dot gap" : "rail dot"
    );
  const rest = gaps.length ? "A ring is a gap." : "None is missing.";
  return el(
    "div",
    { class: "grid" },
    el("ol", { "aria-label": `${capital(upper.many)} in common` }, heads),
    el("ul", { "aria-label": capital(lower.many) }, rows.map((row) => line(lower, row, dots(row)))),
    el("p", { class: "hint" }, `A dot joins one of the ${lower.many} to one of the ${upper.many}. ${rest}`),
  );
}

/**
 * The grid turned on its side, with a band for each group of `lower`.
 * @param {Side} upper
 * @param {Row[]} columns
 * @param {Side} lower
 * @param {Row[]} rows
 */
function miniature(upper, columns, lower, rows) {
  const bands = [...Map.groupBy(rows, (row) => groupsOf(lower, row)[0])].map(([group, own]) =>
    el("i", { class: tint(lower, group), style: `--across: ${own.length}; --down: ${columns.length}` })
  );
  const words = `${counted(rows.length, lower)} across, ${counted(columns.length, upper)} down, and no gap.`;
  return el("figure", { class: "miniature" }, el("div", {}, bands), el("figcaption", { class: "hint" }, words));
}
