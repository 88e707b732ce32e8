// The question that the address holds, and the request that asks it.

import { SIDES, unnamed } from "./teams.js";

/** @import { Update } from "./address.js" */
/** @import { Graph, Remedy, SideName } from "./types.js" */

/** @typedef {ReturnType<typeof questionOf>} Question */

const LIKE_THE_WHOLE = 0.8;

/**
 * @param {URLSearchParams} now
 * @param {Graph} graph
 */
export function questionOf(now, graph) {
  /** @type {(name: string) => number | null} */
  const whole = (name) => (/^[1-9]\d*$/.test(now.get(name) ?? "") ? Number(now.get(name)) : null);
  const by = graph.attributes.lower.filter((name) => now.getAll("by").includes(name));
  const seat = now.has("seat");
  return {
    by: by.length ? by : graph.attributes.lower.slice(0, 1),
    upperBy: graph.attributes.upper.find((name) => name === now.get("upper_by")) ?? "",
    alpha: whole("alpha"),
    beta: whole("beta"),
    gap: now.get("gap") ?? "1",
    least: whole("least"),
    most: whole("most"),
    misses: whole("misses"),
    optional: now.getAll("optional").map(unnamed),
    required: now.getAll("require").map(unnamed),
    excluded: now.getAll("exclude").map(unnamed),
    seat,
    limit: whole("limit") ?? (seat ? 10 : 200),
  };
}

/**
 * The arguments that choose the groups, which are all that the frontier takes.
 * @param {Question} question
 */
export function groupArguments({ by, upperBy }) {
  return {
    model: upperBy ? "bi" : "single",
    lower_attribute: by.length ? by : undefined,
    upper_attribute: upperBy || undefined,
  };
}

/**
 * The arguments of a count or an audit. In a seating, those who are required need a seat and not one on every team.
 * @param {Question} question
 */
export function ruleArguments(question) {
  const { by, alpha, beta, gap, least, most, optional, required, excluded, seat } = question;
  /** @type {Record<string, unknown>} */
  const body = {
    ...groupArguments(question),
    alpha,
    beta,
    delta: /^\d+$/.test(gap) ? Number(gap) : null,
    lower_representation: gap === "whole" && by.length ? LIKE_THE_WHOLE : undefined,
    lower_balance: by.length > 1 ? "each" : undefined,
    lower_min_size: least,
    lower_max_size: most,
    misses: question.misses ?? undefined,
  };
  for (const side of SIDES) {
    const groups = idsOf(optional, side);
    if (groups.length) body[`${side}_minimum`] = Object.fromEntries(groups.map((group) => [group, 0]));
    body[`excluding_${side}`] = idsOf(excluded, side);
    body[`containing_${side}`] = seat ? [] : idsOf(required, side);
  }
  return body;
}

/**
 * The arguments that give the teams.
 * @param {Question} question
 */
export function pickArguments(question) {
  const { seat, limit, required } = question;
  const seats = { pick: "disjoint", seating_lower: idsOf(required, "lower"), seating_upper: idsOf(required, "upper") };
  return { ...ruleArguments(question), limit, ...(seat ? seats : { pick: "largest" }) };
}

/** @type {(chosen: {side: SideName, id: string}[], side: SideName) => string[]} */
const idsOf = (chosen, side) => chosen.filter((each) => each.side === side).map((each) => each.id);

/**
 * A remedy's changes, as the address spells them.
 * @param {Remedy} remedy
 * @param {URLSearchParams} now
 */
export function remedied({ changes }, now) {
  /** @type {Update} */
  const update = {};
  /** @type {(name: string, side: string) => string[]} */
  const others = (name, side) =>
    [update[name] ?? now.getAll(name)].flat().map(String).filter((key) => !key.startsWith(side));
  for (const [name, value] of Object.entries(changes)) {
    const side = name.includes("upper") ? "upper:" : "lower:";
    if (name === "alpha" || name === "beta") update[name] = Number(value);
    else if (name.endsWith("misses")) update.misses = Number(value) || null;
    else if (name === "lower_min_size") update.least = Number(value) || null;
    else if (name === "lower_max_size") update.most = Number(value) || null;
    else if (name === "delta" || name === "lower_representation") update.gap = "any";
    else if (name.startsWith("excluding")) update.exclude = others("exclude", side);
    else if (name.endsWith("minimum")) {
      update.optional = [...others("optional", side), ...Object.keys(value ?? {}).map((group) => side + group)];
    }
  }
  return update;
}
