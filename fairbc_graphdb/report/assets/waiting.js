// Waiting for the service: the progress of a long call, a button that stops it, and what went wrong.

import { call, Refused } from "./client.js";
import { button, el, fill } from "./dom.js";

/** @import { Progress } from "./client.js" */

const PATIENCE = 300;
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

/**
 * The answer of a call. If it is stopped or fails, `place` says so and offers to try again, and this goes on waiting.
 * It is null once `signal` is aborted.
 * @param {HTMLElement} place
 * @param {string} doing  As in "Counting all teams".
 * @param {string} path
 * @param {object | undefined} body
 * @param {AbortSignal} signal
 */
export async function awaited(place, doing, path, body, signal) {
  while (!signal.aborted) {
    const stop = new AbortController();
    const bar = el("progress", { "aria-label": doing });
    const stopper = button("Stop", () => stop.abort(), { "data-key": "stop" });
    const display = () => fill(place, el("div", { class: "waiting" }, `${doing}…`, bar, stopper));
    const timer = setTimeout(() => signal.aborted || display(), PATIENCE);
    if (place.hasChildNodes()) display();
    /** @param {Progress} progress */
    const onProgress = ({ done, total }) => (total ? (bar.value = done / total) : bar.removeAttribute("value"));
    try {
      const answer = await call(path, { body, signal: AbortSignal.any([signal, stop.signal]), onProgress });
      fill(place);
      return answer;
    } catch (error) {
      clearTimeout(timer);
      if (signal.aborted) break;
      if (!stop.signal.aborted && !(error instanceof Refused)) throw error;
      if (error instanceof Refused && error.status === 401) dispatchEvent(new Event("unauthorized"));
      const words = error instanceof Refused ? inFormWords(error.message) : `${doing} was stopped.`;
      await new Promise((again) => {
        signal.addEventListener("abort", again);
        fill(place, el("div", { class: "caution waiting" }, words, button("Try again", again, { "data-key": "stop" })));
      });
    } finally {
      clearTimeout(timer);
    }
  }
  return null;
}

/** @param {string} message */
function inFormWords(message) {
  return message.replace(/`(\w+?)(?:_upper|_lower)?(?:[=:] ?([^`]*))?`/g, (whole, name, value) => {
    return Object.hasOwn(FIELDS, name) ? FIELDS[name] + (value ? ` (${value})` : "") : whole;
  }).replaceAll("that vertex", "them").replace(/^./, (first) => first.toUpperCase());
}
