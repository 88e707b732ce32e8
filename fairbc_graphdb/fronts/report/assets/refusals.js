// A refusal of the service, in the words of the form and the nouns of the graph.

import { capital, counted } from "./dom.js";

/** @import { Graph, SideName } from "./types.js" */

/** @type {Record<string, string>} The service's names for what the form asks in words. */
const FIELDS = {
  alpha: "the number in common",
  beta: "the number of each group",
  lower_min_size: "the least size",
  lower_max_size: "the greatest size",
  containing: "“Must include”",
  seating: "“Must include”",
  excluding: "“Leave out”",
  limit: "the number of teams",
  misses: "the number of gaps",
};

/** @type {[RegExp, string][]} Advice that the page cannot follow, and words that it does not use. */
const REWORDINGS = [
  [/ Give the id of .*/, " Remove it under “Must include” or “Leave out”."],
  [/ Choose another `name`.*/, " Choose another name."],
  [/ or `\w+_max_uses`/, ""],
  [/The vertices of/, "Those under"],
  [/that vertex/g, "them"],
  [/\ba result\b/g, "a team"],
];

/**
 * @param {string} message
 * @param {Graph["nouns"]} [nouns]
 */
export function inFormWords(message, nouns) {
  const plain = REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message);
  const named = plain.replace(/`(\w+?)(?:_upper|_lower)?(?:[=:] ?([^`]*))?`/g, (whole, name, value) => {
    return Object.hasOwn(FIELDS, name) ? FIELDS[name] + (value ? ` (${value})` : "") : whole;
  });
  return capital(nouns ? inNouns(named, nouns) : named);
}

/**
 * @param {string} message
 * @param {Graph["nouns"]} nouns
 */
function inNouns(message, nouns) {
  /** @type {(whole: string, side: SideName, ending: string) => string} */
  const noun = (_, side, ending) => nouns[side][ending === "ex" ? "one" : "many"];
  return message
    .replace(/\b(upper|lower) vert(ex|ices)\b/g, noun)
    .replace(/\balpha: (\d+)/, (_, least) => `at least ${counted(least, nouns.upper)} in common`)
    .replace(/\bbeta: (\d+)/, (_, least) => `at least ${counted(least, nouns.lower)} of each group`);
}
