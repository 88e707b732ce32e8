// The page of the service: the token, the choice of a graph, and the way between asking and stored runs.

import { addressWith, go, onAddress, state } from "./address.js";
import { asking, onChange } from "./asking.js";
import { VIEW } from "./browsing.js";
import { keepToken } from "./client.js";
import { caution, el, fill, menu } from "./dom.js";
import { runList, storedRun } from "./runs.js";
import { awaited } from "./waiting.js";

/** @import { Graph } from "./types.js" */

const root = el("div");
let visit = new AbortController();

/** Takes a token out of the address, so that no link or bookmark holds it. */
function takeToken() {
  const token = state().get("token");
  if (!token) return false;
  keepToken(token);
  history.replaceState(null, "", addressWith({ token: null }));
  return true;
}

/** @param {boolean} wasWrong */
function askForToken(wasWrong) {
  visit.abort();
  const field = el("input", { type: "password", required: true, autocomplete: "off" });
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    keepToken(field.value);
    start(true);
  };
  const words = "This service wants its token. Whoever started it has that, at the end of the address that it printed.";
  const form = el(
    "form",
    { class: "storing", submit },
    el("label", {}, "Token ", field),
    el("button", { class: "main" }, "Open"),
  );
  fill(
    root,
    el("main", {}, el("h1", {}, "Fair teams"), el("p", {}, words), wasWrong && caution("That token is wrong."), form),
  );
  field.focus();
}

/** @param {boolean} hasNewToken */
async function start(hasNewToken) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  addEventListener("unauthorized", () => askForToken(hasNewToken), { signal });
  const place = el("div", { role: "status" });
  fill(root, el("main", {}, el("h1", {}, "Fair teams"), place));
  /** @type {Graph[] | null} */
  const graphs = await awaited(place, "Connecting", "api/page/graphs", undefined, signal);
  if (!graphs) return;
  const chosen = () => graphs.find((graph) => graph.name === state().get("graph")) ?? graphs[0];
  const view = el("div");
  fill(root, topBar(graphs, chosen, signal), view);
  onChange(() => [chosen().name, state().get("run"), state().has("runs")], (own) => {
    const run = state().get("run");
    const hadFocus = view.hasChildNodes() && !root.querySelector("header.bar")?.contains(document.activeElement);
    fill(view, run ? storedRun(run, own) : state().has("runs") ? runList(own) : asking(chosen(), own));
    if (hadFocus) view.querySelector("main")?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, signal);
}

/**
 * @param {Graph[]} graphs
 * @param {() => Graph} chosen
 * @param {AbortSignal} signal
 */
function topBar(graphs, chosen, signal) {
  const select = menu(graphs.map(({ name }) => [name, name]), (graph) => go({ graph }, new URLSearchParams()));
  const [ask, runs] = [el("a", {}, "Ask"), el("a", {}, "Stored runs")];
  onAddress(() => {
    const isAsking = !state().has("run") && !state().has("runs");
    select.value = chosen().name;
    ask.href = addressWith({ ...VIEW, run: null, runs: null });
    runs.href = addressWith({ ...VIEW, run: null, runs: 1 });
    [ask.ariaCurrent, runs.ariaCurrent] = isAsking ? ["page", null] : [null, "page"];
  }, signal);
  return el(
    "header",
    { class: "bar" },
    el("b", {}, "fairbc"),
    graphs.some((graph) => graph.stores_runs) && el("nav", {}, ask, runs),
    graphs.length > 1 && el("label", {}, "Data ", select),
  );
}

document.body.prepend(root);
addEventListener("popstate", () => takeToken() && start(true));
start(takeToken());
