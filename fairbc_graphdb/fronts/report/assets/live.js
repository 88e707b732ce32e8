// The page of the service: the token, the choice of a graph, and the way between its tasks and the stored runs.

import { addressWith, go, onAddress, onChange, state } from "./address.js";
import { asking } from "./asking.js";
import { keepToken } from "./client.js";
import { caution, el, fill, menu } from "./dom.js";
import { GROUPING } from "./question.js";
import { runList, storedRun } from "./runs.js";
import { awaited } from "./waiting.js";

/** @import { Graph, Task } from "./types.js" */

const root = el("div");
let visit = new AbortController();

/** Takes a token out of the address, so that no link or bookmark holds it. One that comes alone keeps the question. */
function takeToken() {
  const token = state().get("token");
  if (!token) return false;
  keepToken(token);
  const rest = addressWith({ token: null });
  history.replaceState(null, "", rest === "#" ? sessionStorage.getItem("address") ?? rest : rest);
  return true;
}

/** @param {boolean} wasWrong */
function askForToken(wasWrong) {
  visit.abort();
  const field = el("input", { type: "password", required: true, autocomplete: "off" });
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    keepToken(new URLSearchParams(field.value.split("#")[1]).get("token") ?? field.value);
    start(true);
  };
  const words = "This service wants its token, which is new each time that it starts. " +
    "Paste the address that it printed, or the token at the end of that.";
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

/** @param {boolean} isUntried  Whether the reader has just given the token. */
async function start(isUntried) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  addEventListener("unauthorized", () => askForToken(isUntried), { signal });
  const place = el("div", { role: "status" });
  fill(root, el("main", {}, el("h1", {}, "Fair teams"), place));
  /** @type {Graph[] | null} */
  const graphs = await awaited(place, "Connecting", "api/page/graphs", undefined, signal);
  if (!graphs) return;
  isUntried = false;
  const chosen = () => graphs.find((graph) => graph.name === state().get("graph")) ?? graphs[0];
  const view = el("div");
  onAddress(() => {
    sessionStorage.setItem("address", location.hash);
    sessionStorage.setItem(`${chosen().name} ${state().get("do")}`, location.hash);
  }, signal);
  fill(root, topBar(graphs, chosen, signal), view);
  onChange(() => [chosen().name, state().get("do"), state().get("run")], (own) => {
    const hadFocus = view.hasChildNodes() && !root.querySelector("header.bar")?.contains(document.activeElement);
    fill(view, screen(chosen(), own));
    if (hadFocus) view.querySelector("main")?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, signal);
}

/**
 * @param {Graph} graph
 * @param {AbortSignal} signal
 */
function screen(graph, signal) {
  const run = state().get("run");
  if (state().get("do") === "runs") return run ? storedRun(run, signal) : runList(signal);
  const task = graph.tasks.find((each) => each.name === state().get("do"));
  if (task) return asking(graph, task, signal);
  const cards = graph.tasks.map((each) =>
    el("li", { class: "card" }, el("h2", {}, el("a", { href: addressOf(graph, each) }, each.title)), each.about)
  );
  return el(
    "main",
    { tabindex: -1 },
    el("h1", {}, graph.title),
    el("p", {}, "What would you like to do?"),
    el("ul", { class: "starts" }, cards),
  );
}

/**
 * Where this tab last was in that task, or else its start, with the groups that are chosen now.
 * @param {Graph} graph
 * @param {Task} task
 */
function addressOf(graph, task) {
  const groups = GROUPING.filter((name) => state().has(name)).map((name) => [name, state().get(name)]);
  const fresh = { graph: graph.name, do: task.name, ...task.start, ...Object.fromEntries(groups) };
  return sessionStorage.getItem(`${graph.name} ${task.name}`) ?? addressWith(fresh, new URLSearchParams());
}

/**
 * The same task on another graph, with those parts of the rule that name nothing in the data.
 * @param {Graph} graph
 */
function changeGraph(graph) {
  const task = graph.tasks.find((each) => each.name === state().get("do"));
  const fields = task?.fields.filter((field) => field.kind !== "vertices" && !field.ofGroup) ?? [];
  const kept = Object.fromEntries(fields.map(({ name, kind, choices }) => {
    const value = state().get(name);
    return [name, kind !== "choice" || choices.some(([each]) => each === value) ? value : task?.start[name] ?? null];
  }));
  go({ graph: graph.name, do: task?.name ?? null, ...task?.start, ...kept }, new URLSearchParams());
}

/**
 * @param {Graph[]} graphs
 * @param {() => Graph} chosen
 * @param {AbortSignal} signal
 */
function topBar(graphs, chosen, signal) {
  const select = menu(graphs.map(({ name, title }) => [name, title]), () => changeGraph(graphs[select.selectedIndex]));
  const [home, links] = [el("a", {}, el("b", {}, "fairbc")), el("nav")];
  /** @type {(name: string, title: string, href: string) => HTMLElement} */
  const link = (name, title, href) =>
    el("a", { href, "aria-current": state().get("do") === name && "page", "data-key": name }, title);
  onAddress(() => {
    const graph = chosen();
    const at = (/** @type {string | null} */ task) =>
      addressWith({ graph: graph.name, do: task }, new URLSearchParams());
    [select.value, home.href] = [graph.name, at(null)];
    fill(
      links,
      graph.tasks.map((task) => link(task.name, task.title, addressOf(graph, task))),
      graphs.some((each) => each.stores_runs) && link("runs", "Stored runs", at("runs")),
    );
  }, signal);
  return el("header", { class: "bar" }, home, links, graphs.length > 1 && el("label", {}, "Data ", select));
}

document.body.prepend(root);
addEventListener("popstate", () => takeToken() && start(true));
start(takeToken());
