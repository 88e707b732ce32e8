// The stored runs: their list, and one of them with what can be done to it.

import { addressWith, go, onChange, state, VIEW } from "./address.js";
import { button, counted, el, fill, say, TEAM, when } from "./dom.js";
import { liveAnswer } from "./following.js";
import { awaited } from "./waiting.js";

/**
 * @typedef {object} Run
 * @property {string} id
 * @property {string | null} name
 * @property {string} status
 * @property {boolean} alive
 * @property {number} stored
 * @property {string} started_at
 * @property {string} graph
 * @property {string} rules
 */

/** @type {(run: string, action: string) => string} */
const runPath = (run, action) => `api/page/runs/${encodeURIComponent(run)}/${action}`;

/** @param {AbortSignal} signal */
export function runList(signal) {
  const place = el("div", { role: "status" });
  const list = el("ul", { class: "runs" });
  /** @param {Run} run */
  const item = ({ id, name, status, alive, stored, started_at, graph, rules }) => {
    const isDone = status === "finished";
    const title = isDone ? el("a", { href: addressWith({ ...VIEW, run: id }) }, name ?? id) : name ?? id;
    const stands = status === "running" && !alive ? "died before it finished" : status;
    const about = `${graph} · ${when(started_at)} · ${isDone ? `${counted(stored, TEAM)} stored` : stands}`;
    const card = el(
      "li",
      { class: "card" },
      el("h2", {}, title),
      el("p", { class: "hint" }, about),
      el("p", {}, rules),
    );
    if (!isDone && !alive) card.append(deleting(id, signal, () => card.remove()));
    return card;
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
  const main = el("main", { tabindex: -1 });
  const body = () => ({ since: state().get("since") });
  onChange(
    body,
    async (own) => {
      const place = el("div", { role: "status" });
      fill(main, el("h1", {}, "A stored run"), place);
      const answer = await awaited(place, "Reading the run", runPath(run, "show"), body, own);
      if (answer) fill(main, runActions(answer.run, answer.name, own), ...liveAnswer(answer, own));
    },
    signal,
    "outdated",
  );
  return main;
}

/**
 * @param {string} run
 * @param {string | null} title
 * @param {AbortSignal} signal
 */
function runActions(run, title, signal) {
  const status = el("div", { role: "status" });
  const name = el("input", { type: "text", value: title, required: true, autocomplete: "off" });
  let current = new AbortController();
  /** @type {(doing: string, action: string, body: object) => Promise<{id: string} | null>} */
  const act = (doing, action, body) => {
    current.abort();
    current = new AbortController();
    return awaited(status, doing, runPath(run, action), body, AbortSignal.any([signal, current.signal]));
  };
  const rerun = async () => {
    const made = await act("Asking again", "rerun", {});
    if (made) go({ ...VIEW, run: made.id, since: run });
  };
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    if (!await act("Renaming", "rename", () => ({ name: name.value.trim() }))) return;
    say(`The run is now called “${name.value.trim()}”.`);
    dispatchEvent(new Event("outdated"));
  };
  return el(
    "div",
    { id: "run-actions" },
    el(
      "div",
      { class: "storing" },
      button("Ask again", rerun, { title: "Stores a new run from today's data, and shows what has changed" }),
      el("form", { class: "storing", submit }, el("label", {}, "Name ", name), el("button", {}, "Rename")),
      deleting(run, signal, () => go({ ...VIEW, run: null, since: null })),
    ),
    status,
  );
}

/**
 * A button that asks once more before it deletes.
 * @param {string} run
 * @param {AbortSignal} signal
 * @param {() => void} then
 */
function deleting(run, signal, then) {
  const place = el("div", { class: "storing" });
  const offer = () => fill(place, button("Delete", confirm, { "data-key": "delete" }));
  const remove = async () => {
    if (!await awaited(place, "Deleting", runPath(run, "delete"), {}, signal)) return;
    say("The run is deleted.");
    then();
  };
  const confirm = () =>
    fill(
      place,
      "Delete this run for everyone?",
      button("Yes, delete it", remove),
      button("No", offer, { "data-key": "delete" }),
    );
  offer();
  return place;
}
