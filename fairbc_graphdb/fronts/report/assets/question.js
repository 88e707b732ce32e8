// The question that the address holds: each argument of the request under its own name, as JSON.
// What was typed stays there even if it is wrong, so that the service's message about it stays too.

import { go, state, VIEW } from "./address.js";

/** @import { Update } from "./address.js" */
/** @import { Field } from "./types.js" */

/** The arguments that sort the data into groups, which every task has. */
export const GROUPING = ["lower_attribute", "upper_attribute", "lower_values", "upper_values"];

/**
 * Text that is no JSON, such as 1/3, stands for itself.
 * @param {string} text
 */
export function parsed(text) {
  try {
    const value = JSON.parse(text);
    return value === null || Math.abs(value) === Infinity ? text : value;
  } catch {
    return text;
  }
}

/** @param {string} name */
export function argument(name) {
  const text = state().get(name);
  return text === null ? undefined : parsed(text);
}

/** @type {(name: string) => string[]} */
export const listOf = (name) => [argument(name) ?? []].flat().map(String);

/** @type {(value: object) => string | null} A list or a mapping, as the address spells it. */
export const spelt = (value) => (Object.keys(value).length ? JSON.stringify(value) : null);

/** @type {(field: Field) => boolean} Whether the rest of the question gives this field a meaning. */
export const applies = ({ needs }) =>
  Object.entries(needs).every(([name, is]) => is ? argument(name) === is : state().has(name));

/**
 * The body of a request.
 * @param {Field[]} fields
 */
export function questionOf(fields) {
  const names = [...GROUPING, ...fields.filter(applies).map((field) => field.name)];
  const valueOf = (/** @type {string} */ name) =>
    fields.some((field) => field.name === name && field.kind === "vertices") ? listOf(name) : argument(name);
  return Object.fromEntries(names.filter((name) => state().has(name)).map((name) => [name, valueOf(name)]));
}

/**
 * Another question has other teams, so what was chosen among the old ones goes.
 * @param {Update} update
 */
export function ask(update) {
  go({ ...VIEW, ...update });
}
