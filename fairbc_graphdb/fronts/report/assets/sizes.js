// How many teams there are of each size, as bars that narrow the list.

import { go } from "./address.js";
import { button, counted, el, number, TEAM } from "./dom.js";
import { sizeOf } from "./teams.js";

/** @import { Answer } from "./types.js" */
/** @typedef {[least: number, most: number]} Span */

const MOST_BARS = 8;
const WIDTHS = [2, 5, 10, 20, 50, 100, 200, 500, 1000];

/**
 * @param {string | null} text  As the address has it: "7", or "10-19".
 * @returns {Span | null}
 */
export function spanOf(text) {
  const found = /^(\d+)(?:-(\d+))?$/.exec(text ?? "");
  return found && [Number(found[1]), Number(found[2] ?? found[1])];
}

/** @type {(size: number, span: Span) => boolean} */
export const isWithin = (size, [least, most]) => least <= size && size <= most;

/** @type {(span: Span) => string} */
export const spanInWords = (span) => [...new Set(span)].map(number).join(" to ");

/**
 * The largest come first. Where there are many sizes, a bar stands for several.
 * @param {Answer} answer
 * @param {number[]} teams
 * @param {Span | null} chosen
 */
export function sizeBars({ lower }, teams, chosen) {
  const sizes = teams.map((team) => sizeOf(lower, team));
  const distinct = [...new Set(sizes)].sort((one, other) => other - one);
  /** @param {number} width */
  const steps = (width) => [...new Set(distinct.map((size) => Math.floor(size / width)))];
  const width = [1, ...WIDTHS].find((each) => steps(each).length <= MOST_BARS) ?? Math.ceil(distinct[0] / 4);
  const bars = steps(width).map((step) => {
    /** @type {Span} */
    const span = [Math.max(step * width, distinct.at(-1) ?? 1), Math.min((step + 1) * width - 1, distinct[0])];
    return { span, count: sizes.filter((size) => isWithin(size, span)).length };
  });
  const most = Math.max(...bars.map((bar) => bar.count));
  const buttons = bars.map(({ span, count }) => {
    const key = [...new Set(span)].join("-");
    const isChosen = String(span) === String(chosen);
    return button(
      [el("small", {}, number(count)), el("i", { style: `--part: ${count / most}` }), el("b", {}, key)],
      () => go({ size: isChosen ? null : key, team: null }),
      {
        "aria-label": `${counted(count, TEAM)} of ${counted(spanInWords(span), lower)}`,
        "aria-pressed": String(isChosen),
        "data-key": key,
      },
    );
  });
  const legend = el(
    "span",
    { class: "legend", "aria-hidden": "true" },
    el("small", {}, TEAM.many),
    el("b", {}, lower.many),
  );
  return bars.length ? [legend, ...buttons] : [];
}
