// What leaves the page: a team as text, a link, and a list as CSV.

import { capital, el, say } from "./dom.js";
import { gapsOf, groupInWords, membersOf, SIDES, sizeInWords } from "./teams.js";

/** @import { Answer, Row, Side } from "./types.js" */

// These guards are those of the command's CSV, in `data/files/writing/tables.py`.
const CONTROL = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
// Where decimals have commas, a spreadsheet starts a cell after each semicolon, even between quotes.
const FORMULA = /(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/;

/**
 * A spreadsheet takes what starts like a formula for text if an apostrophe comes first.
 * @param {string} text
 */
function inert(text) {
  const line = text.replace(CONTROL, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return NEGATIVE_NUMBER.test(line) ? line : line.replace(FORMULA, "$1'");
}

/**
 * @param {Answer} answer
 * @param {number} team
 */
export function teamAsText(answer, team) {
  /** @type {(side: Side, row: Row) => string} */
  const line = (side, row) => inert(side.groups.length ? `${row[1]} (${groupInWords(side, row)})` : row[1]);
  const lists = SIDES.map((name) => answer[name]).map((side) =>
    [`${inert(capital(side.many))}:`, ...membersOf(side, team).map((row) => line(side, row))].join("\n")
  );
  const gaps = gapsOf(answer, team).map(({ upper, lower }) => inert(`${lower[1]} — ${upper[1]}`));
  if (gaps.length) lists.push(["Gaps:", ...gaps].join("\n"));
  return [`Team ${answer.ranks[team]}: ${sizeInWords(answer, team)}`, ...lists].join("\n\n") + "\n";
}

/**
 * @param {string} text
 * @param {string} what
 */
export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // A page that came over plain HTTP from another machine has only the old way.
    document.addEventListener("copy", (event) => {
      event.clipboardData?.setData("text/plain", text);
      event.preventDefault();
    }, { once: true });
    if (!document.execCommand("copy")) return say("This browser does not let the page copy.");
  }
  say(`Copied ${what}.`);
}

/**
 * A row for each member of each of these teams.
 * @param {Answer} answer
 * @param {number[]} teams
 */
export function saveTeams(answer, teams) {
  const hasGaps = answer.lower.missing !== null;
  const more = hasGaps ? ["missing"] : answer.remarks.length ? ["remark"] : [];
  const rows = teams.flatMap((team) => {
    const gaps = gapsOf(answer, team);
    return SIDES.flatMap((name, at) =>
      membersOf(answer[name], team).map((row) => {
        const missed = gaps.filter((gap) => gap[name] === row).map((gap) => gap[SIDES[1 - at]][1]);
        const last = hasGaps ? missed.join("; ") : answer.remarks[team]?.join(" ");
        return [answer.ranks[team], ...cells(answer[name], row), ...more.map(() => last)];
      })
    );
  });
  save("teams.csv", [["team", "kind", "id", "name", "group", ...more], ...rows]);
}

/**
 * @param {Side} side
 * @param {Row[]} rows
 */
export function saveLeftOut(side, rows) {
  save(`${side.many} left out.csv`, [["kind", "id", "name", "group"], ...rows.map((row) => cells(side, row))]);
}

/** @type {(side: Side, row: Row) => string[]} */
const cells = (side, row) => [side.one, row[0], row[1], groupInWords(side, row)];

/**
 * @param {string} name
 * @param {(string | number)[][]} rows
 */
export function save(name, rows) {
  const lines = rows.map((row) => row.map((cell) => `"${inert(String(cell)).replaceAll('"', '""')}"`).join(","));
  // Excel needs the byte order mark to read UTF-8.
  const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
