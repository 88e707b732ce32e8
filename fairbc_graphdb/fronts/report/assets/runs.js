// The stored runs: their list, and one of them.

import { addressWith } from "./address.js";
import { answerView, showLinkedTeam } from "./answer.js";
import { VIEW } from "./browsing.js";
import { counted, el, fill, TEAM, when } from "./dom.js";
import { awaited } from "./waiting.js";

/**
 * @typedef {object} Run
 * @property {string} id
 * @property {string | null} name
 * @property {string} status
 * @property {boolean} alive
 * @property {number} stored
 * @property {string} started_at
 * @property {string} rules
 */

/** @param {AbortSignal} signal */
export function runList(signal) {
  const place = el("div", { role: "status" });
  const list = el("ul", { class: "runs" });
  /** @param {Run} run */
  const item = ({ id, name, status, alive, stored, started_at, rules }) => {
    const isDone = status === "finished";
    const title = isDone ? el("a", { href: addressWith({ ...VIEW, runs: null, run: id }) }, name ?? id) : name ?? id;
    const stands = status === "running" && !alive ? "died before it finished" : status;
    const about = `${when(started_at)} · ${isDone ? `${counted(stored, TEAM)} stored` : stands}`;
    return el("li", { class: "card" }, el("h2", {}, title), el("p", { class: "hint" }, about), rules);
  };
  awaited(place, "Reading the runs", "api/page/runs", undefined, signal).then((runs) => {
    if (runs) fill(list, runs.length ? runs.map(item) : el("li", {}, "No run is stored yet."));
  });
  return el("main", { tabindex: -1 }, el("h1", {}, "Stored runs"), place, list);
}

/**
 * @param {string} run
 * @param {AbortSignal} signal
 */
export function storedRun(run, signal) {
  const place = el("div", { role: "status" });
  const main = el("main", { tabindex: -1 }, el("h1", {}, "A stored run"), place);
  awaited(place, "Reading the run", `api/page/runs/${encodeURIComponent(run)}`, undefined, signal).then((answer) => {
    if (answer) fill(main, ...answerView(answer, { signal }));
    showLinkedTeam();
  });
  return main;
}
