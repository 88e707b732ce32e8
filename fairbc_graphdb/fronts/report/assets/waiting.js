// Waiting for the service: the progress of a long call, a button that stops it, and what went wrong.

import { call, Refused } from "./client.js";
import { button, el, fill } from "./dom.js";
import { inFormWords } from "./refusals.js";

/** @import { Progress } from "./client.js" */
/** @import { Graph } from "./types.js" */

const PATIENCE = 300;
const BAD_QUESTION = 422;

/**
 * The answer of a call. If it is stopped or fails, `place` says so and offers to try again if that can help.
 * This then goes on waiting. It is null once `signal` is aborted.
 * @param {HTMLElement} place
 * @param {string} doing  As in "Counting all teams".
 * @param {string} path
 * @param {object | undefined} body
 * @param {AbortSignal} signal
 * @param {Graph["nouns"]} [nouns]  For the words of a refusal.
 */
export async function awaited(place, doing, path, body, signal, nouns) {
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
      const words = error instanceof Refused ? inFormWords(error.message, nouns) : `${doing} was stopped.`;
      const isFinal = error instanceof Refused && error.status === BAD_QUESTION;
      await new Promise((again) => {
        signal.addEventListener("abort", again);
        const retry = !isFinal && button("Try again", again, { "data-key": "stop" });
        fill(place, el("div", { class: "caution waiting" }, words, retry));
      });
    } finally {
      clearTimeout(timer);
    }
  }
  return null;
}
