// The frontier as a grid: each square is a rule that has teams.

import { capital, counted, el, number } from "./dom.js";

/** @import { Question } from "./question.js" */
/** @import { Frontier, Graph } from "./types.js" */

const MOST_ROWS = 8;
const MOST_COLUMNS = 11;

/**
 * Every number up to the largest corner if they fit. Else the corners themselves, thinned or filled up to fit.
 * @param {number[]} corners
 * @param {number} most
 */
function axis(corners, most) {
  const values = new Set([1, ...corners]);
  for (let value = 2; values.size < most && value < Math.max(...corners); value++) values.add(value);
  const all = [...values].sort((one, other) => one - other);
  if (all.length <= most) return all;
  return Array.from({ length: most }, (_, at) => all[Math.round((at * (all.length - 1)) / (most - 1))]);
}

/** @param {Frontier["points"]} points */
function axes(points) {
  return {
    alphas: axis(points.map((point) => point.alpha), MOST_ROWS).reverse(),
    betas: axis(points.map((point) => point.beta), MOST_COLUMNS),
  };
}

/**
 * The rule to begin with: the middle corner, or the nearest looser rule that the grid has a square for.
 * @param {Frontier["points"]} points
 */
export function middleSquare(points) {
  const { alpha, beta } = points[points.length >> 1] ?? { alpha: 1, beta: 1 };
  const { alphas, betas } = axes(points);
  return { alpha: alphas.find((each) => each <= alpha) ?? 1, beta: betas.findLast((each) => each <= beta) ?? 1 };
}

/**
 * @param {Frontier} frontier
 * @param {Graph} graph
 * @param {Question} question
 * @param {(alpha: number, beta: number) => void} choose
 */
export function frontierGrid({ points, complete }, { nouns }, question, choose) {
  if (!points.length) {
    const words = complete ? "No team has someone of every group." : "A quick look found no team.";
    return [el("p", { class: "hint" }, words)];
  }
  const [each, upperEach] = [question.by[0], question.upperBy].map((name) => (name ? ` of each ${name}` : ""));
  const { alphas, betas } = axes(points);
  /** @type {(alpha: number, beta: number) => HTMLElement} */
  const square = (alpha, beta) => {
    if (!points.some((point) => point.alpha >= alpha && point.beta >= beta)) return el("span");
    const words = `${counted(beta, nouns.lower)}${each}, ${counted(alpha, nouns.upper)}${upperEach} in common`;
    return el("input", {
      type: "radio",
      name: "frontier",
      title: words,
      "aria-label": words,
      class: points.some((point) => point.alpha === alpha && point.beta === beta) && "corner",
      checked: alpha === question.alpha && beta === question.beta,
      "data-key": `${alpha} ${beta}`,
      change: () => choose(alpha, beta),
    });
  };
  /** @type {(value: number) => HTMLElement} */
  const tick = (value) => el("small", { "aria-hidden": "true" }, number(value));
  const cells = [
    ...alphas.flatMap((alpha) => [tick(alpha), ...betas.map((beta) => square(alpha, beta))]),
    el("span"),
    ...betas.map(tick),
  ];
  const words = "Each square is a rule that has teams, and the darker ones are the strictest. Choose one.";
  return [
    el("p", { class: "hint" }, words, !complete && " There may be more."),
    el("small", { class: "axis" }, `↑ ${capital(nouns.upper.many)}${upperEach} in common`),
    el("div", { class: "squares", style: `--columns: ${betas.length}` }, cells),
    el("small", { class: "axis across" }, `${capital(nouns.lower.many)}${each} →`),
  ];
}
