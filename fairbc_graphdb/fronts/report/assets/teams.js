// Reading teams out of an answer. A team is known by its position in `answer.ranks`.

import { counted } from "./dom.js";

/** @import { Answer, Row, Sets, Side, SideName, Vertex } from "./types.js" */

/** @type {SideName[]} */
export const SIDES = ["lower", "upper"];

const collator = new Intl.Collator("en", { numeric: true });

/** @type {(side: Sets, team: number) => number} */
export const sizeOf = (side, team) => side.start[team + 1] - side.start[team];

/** @type {(one: Row, other: Row) => number} */
export const byGroupAndName = (one, other) => one[2] - other[2] || collator.compare(one[1], other[1]);

/**
 * @param {Side} side
 * @param {number} team
 */
export function membersOf(side, team) {
  return side.members.slice(side.start[team], side.start[team + 1]).map((row) => side.rows[row]).sort(byGroupAndName);
}

/**
 * The links that a team lacks.
 * @param {Answer} answer
 * @param {number} team
 */
export function gapsOf({ upper, lower }, team) {
  const [uppers, lowers] = [upper, lower].map(({ missing, rows }) =>
    missing?.members.slice(missing.start[team], missing.start[team + 1]).map((row) => rows[row]) ?? []
  );
  return lowers.map((row, at) => ({ lower: row, upper: uppers[at] }));
}

/** @type {(answer: Answer, team: number) => number} */
export const gapCount = ({ lower }, team) => (lower.missing ? sizeOf(lower.missing, team) : 0);

/** @type {(side: Side, row: Row) => number[]} */
export const groupsOf = (side, row) => side.cells[row[2]] ?? [];

/** @type {(side: Side, row: Row) => string} */
export const groupInWords = (side, row) => groupsOf(side, row).map((group) => side.groups[group]).join(", ");

/**
 * @param {Answer} answer
 * @param {number} team
 */
export function sizeInWords(answer, team) {
  const { upper, lower } = answer;
  const gaps = gapCount(answer, team);
  const but = gaps ? `, but for ${counted(gaps, { one: "gap", many: "gaps" })}` : "";
  const members = sizeOf(lower, team);
  return `${counted(members, lower)} ${members === 1 ? "has" : "share"} ${counted(sizeOf(upper, team), upper)}${but}`;
}

/**
 * The teams that hold all these vertices.
 * @param {Answer} answer
 * @param {Vertex[]} vertices
 */
export function teamsWith(answer, vertices) {
  let teams = [...answer.ranks.keys()];
  for (const vertex of vertices) {
    const { rows, start, members } = answer[vertex.side];
    const row = rows.findIndex(([id]) => id === vertex.id);
    teams = teams.filter((team) => members.slice(start[team], start[team + 1]).includes(row));
  }
  return teams;
}

/**
 * All whom the page can name, by `keyOf`.
 * @param {Answer} answer
 */
export function everyone(answer) {
  /** @type {Map<string, Vertex>} */
  const vertices = new Map();
  for (const side of SIDES) {
    const reach = answer.reach?.sides.find((each) => each.side === side);
    for (
      const row of [answer.changes?.went[side].rows ?? [], reach?.out ?? [], reach?.often ?? [], answer[side].rows]
        .flat()
    ) {
      const vertex = { side, id: row[0], name: row[1], group: groupInWords(answer[side], row) };
      vertices.set(keyOf(vertex), vertex);
    }
  }
  return vertices;
}

/** @type {(vertex: {side: SideName, id: string}) => string} How the address names a vertex. */
export const keyOf = ({ side, id }) => `${side}:${id}`;

/**
 * The vertex of a key, when nothing but that is known of it.
 * @param {string} key
 * @returns {Vertex}
 */
export function unnamed(key) {
  const id = key.slice(key.indexOf(":") + 1);
  return { side: key.startsWith("upper:") ? "upper" : "lower", id, name: id, group: null };
}
