// The frontier as a grid: each square is a rule that has teams.

import { addressWith, onAddress, onChange, state } from "./address.js";
import { graphPath } from "./client.js";
import { capital, counted, el, fill, number } from "./dom.js";
import { argument, ask, listOf, questionOf } from "./question.js";
import { awaited } from "./waiting.js";

/** @import { Frontier, Graph, Task } from "./types.js" */

const MOST_ROWS = 8;
const MOST_COLUMNS = 11;

/**
 * Where the address lacks one of the two numbers, this takes it from the middle of the frontier.
 * @param {Graph} graph
 * @param {Task} task
 * @param {AbortSignal} signal
 */
export function frontierPart(graph, task, signal) {
  const grid = el("div");
  const body = () => questionOf(task.fields.filter((field) => field.shapesFrontier));
  /** @param {Frontier["points"]} points */
  const complete = (points) => {
    const lacking = Object.entries(middleSquare(points)).filter(([name]) => !state().has(name));
    if (!lacking.length) return;
    history.replaceState(null, "", addressWith(Object.fromEntries(lacking)));
    queueMicrotask(() => dispatchEvent(new PopStateEvent("popstate")));
  };
  onChange(body, async (own) => {
    grid.style.minHeight = `${grid.offsetHeight}px`; // The fields below stay where the reader is typing.
    fill(grid);
    const path = graphPath(graph.name, "frontier");
    /** @type {Frontier | null} */
    const found = await awaited(grid, "Looking", path, body(), own, () => complete([]));
    if (!found) return;
    onAddress(() => {
      fill(grid, frontierGrid(found, graph));
      complete(found.points);
    }, own);
  }, signal);
  return el("fieldset", { id: "frontier" }, el("legend", {}, "What the data offers"), grid);
}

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
function middleSquare(points) {
  const { alpha, beta } = points[points.length >> 1] ?? { alpha: 1, beta: 1 };
  const { alphas, betas } = axes(points);
  return { alpha: alphas.find((each) => each <= alpha) ?? 1, beta: betas.findLast((each) => each <= beta) ?? 1 };
}

/**
 * @param {Frontier} frontier
 * @param {Graph} graph
 */
function frontierGrid({ points, complete, note }, { nouns }) {
  if (!points.length) return [el("p", { class: "hint" }, note)];
  const [each, upperEach] = ["lower", "upper"].map((
    side,
  ) => (listOf(`${side}_attribute`).length ? " of each group" : ""));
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
      checked: alpha === argument("alpha") && beta === argument("beta"),
      "data-key": `${alpha} ${beta}`,
      change: () => ask({ alpha, beta }),
    });
  };
  /** @type {(value: number) => HTMLElement} */
  const tick = (value) => el("small", { "aria-hidden": "true" }, number(value));
  const cells = [
    ...alphas.flatMap((alpha) => [tick(alpha), ...betas.map((beta) => square(alpha, beta))]),
    el("span"),
    ...betas.map(tick),
  ];
  const words = "Each square has teams under your conditions.";
  return [
    el("p", { class: "hint" }, words, !complete && " There may be more."),
    el("small", { class: "axis" }, `↑ ${capital(nouns.upper.many)}${upperEach} in common`),
    el("div", { class: "squares", style: `--columns: ${betas.length}` }, cells),
    el("small", { class: "axis across" }, `${capital(nouns.lower.many)}${each} →`),
  ];
}
