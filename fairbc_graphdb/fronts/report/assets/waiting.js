// Waiting for the service: the progress of a long call, a button that stops it, and what went wrong.

import { call, Refused } from "./client.js";
import { button, el, fill, say } from "./dom.js";

/** @import { Progress } from "./client.js" */

const PATIENCE = 300;
const [UNAUTHORIZED, OUTDATED, BAD_QUESTION] = [401, 410, 422];

/**
 * The answer of a call. If it is stopped or fails, `place` says so and offers to try again if that can help.
 * This then goes on waiting. It is null once `signal` is aborted.
 * @param {HTMLElement} place
 * @param {string} doing  As in "Counting all teams".
 * @param {string} path
 * @param {object | (() => object) | undefined} body  A function gives it anew for each try.
 * @param {AbortSignal} signal
 * @param {(refusal: Refused | null) => void} [onFailure]  Gets null if the reader has stopped the call.
 */
export async function awaited(place, doing, path, body, signal, onFailure) {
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
      const sent = typeof body === "function" ? body() : body;
      const answer = await call(path, { body: sent, signal: AbortSignal.any([signal, stop.signal]), onProgress });
      if (place.contains(document.activeElement)) focusNear(place);
      fill(place);
      return answer;
    } catch (error) {
      clearTimeout(timer);
      if (signal.aborted) break;
      if (!stop.signal.aborted && !(error instanceof Refused)) throw error;
      const refusal = error instanceof Refused ? error : null;
      onFailure?.(refusal);
      await new Promise((again) => {
        signal.addEventListener("abort", again);
        const retry = refusal?.status !== BAD_QUESTION && button("Try again", again, { "data-key": "stop" });
        fill(place, el("div", { class: "caution waiting" }, refusal?.message ?? `${doing} was stopped.`, retry));
        if (refusal?.status === UNAUTHORIZED) dispatchEvent(new Event("unauthorized"));
        if (refusal?.status === OUTDATED) say(refusal.message), dispatchEvent(new Event("outdated"));
      });
    } finally {
      clearTimeout(timer);
    }
  }
  return null;
}

/**
 * The button that has the focus is about to go, so the nearest heading or part takes it.
 * @param {HTMLElement} place
 */
function focusNear(place) {
  const heir = place.closest("section")?.querySelector("h2") ?? place.closest("main");
  heir?.focus({ preventScroll: true });
}
