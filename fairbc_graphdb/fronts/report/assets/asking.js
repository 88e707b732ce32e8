// Asking of one graph: the form and the frontier on one side, and the answer on the other.

import { addressWith, go, onAddress, state } from "./address.js";
import { answerView, cautions, headline, showLinkedTeam } from "./answer.js";
import { graphPath } from "./client.js";
import { button, el, fill, moveTo, section, when } from "./dom.js";
import { ask, ruleForm } from "./form.js";
import { frontierGrid, middleSquare } from "./frontier.js";
import { groupArguments, pickArguments, questionOf, remedied, ruleArguments } from "./question.js";
import { reachSection } from "./reach.js";
import { awaited } from "./waiting.js";

/** @import { Question } from "./question.js" */
/** @import { Answer, Frontier, Graph, Reading } from "./types.js" */

const FRONTIER_SECONDS = 3;

/**
 * Calls `start` whenever `key` gives something new, with a signal that is aborted at the next time.
 * @param {() => unknown} key
 * @param {(signal: AbortSignal) => void} start
 * @param {AbortSignal} signal
 */
export function onChange(key, start, signal) {
  let last = "";
  let current = new AbortController();
  onAddress(() => {
    if (last === (last = JSON.stringify([key()]))) return;
    current.abort();
    current = new AbortController();
    start(AbortSignal.any([signal, current.signal]));
  }, signal);
}

/**
 * @param {Graph} graph
 * @param {AbortSignal} signal
 */
export function asking(graph, signal) {
  const question = () => questionOf(state(), graph);
  const frontier = frontierPart(graph, question, signal);
  const form = ruleForm(graph, frontier);
  const status = el("div", { id: "status", role: "status" });
  const spoken = el("p", { class: "spoken", role: "status" });
  const shown = el("div", { id: "answer" }, el("h1", {}, "Fair teams"));
  const read = el("p", { class: "hint" }, readInWords(graph));
  onChange(question, (own) => {
    const now = question();
    form.show(now);
    if (now.alpha && now.beta) showAnswer(graph, now, { status, shown, spoken, read }, own);
  }, signal);
  const skip = button("Go to the answer", () => moveTo(main), { class: "skip" });
  const main = el("main", { tabindex: -1 }, status, shown, spoken);
  return el("div", { class: "asking" }, el("aside", { "aria-label": "Ask" }, skip, form.element, read), main);
}

/** @param {Reading} reading */
function readInWords({ read_at }) {
  return ["The data was read on ", el("time", { datetime: read_at }, when(read_at)), "."];
}

/**
 * Without a rule in the address, it chooses one from the middle of the frontier.
 * @param {Graph} graph
 * @param {() => Question} question
 * @param {AbortSignal} signal
 */
function frontierPart(graph, question, signal) {
  const grid = el("div");
  const part = el("fieldset", { id: "frontier" }, el("legend", {}, "What the data offers"), grid);
  onChange(() => groupArguments(question()), async (own) => {
    // The frontier is that of combined attributes, and the form balances each on its own.
    part.hidden = question().by.length > 1;
    fill(grid);
    const body = { ...groupArguments(question()), timeout: Math.min(FRONTIER_SECONDS, graph.timeout) };
    const path = graphPath(graph.name, "frontier", "api/page");
    /** @type {Frontier | null} */
    const found = part.hidden ? null : await awaited(grid, "Looking", path, body, own);
    if (own.aborted) return;
    part.hidden = !found?.points;
    const { alpha, beta } = middleSquare(found?.points ?? []);
    onAddress(() => {
      const now = question();
      if (found?.points) fill(grid, frontierGrid(found, graph, now, (alpha, beta) => ask({ alpha, beta })));
      if (now.alpha && now.beta) return;
      history.replaceState(null, "", addressWith({ alpha: now.alpha ?? alpha, beta: now.beta ?? beta }));
      queueMicrotask(() => dispatchEvent(new PopStateEvent("popstate")));
    }, own);
  }, signal);
  return part;
}

/**
 * The teams come first, and then their count, which can take far longer.
 * @param {Graph} graph
 * @param {Question} question
 * @param {Record<"status" | "shown" | "spoken" | "read", HTMLElement>} places
 * @param {AbortSignal} signal
 */
async function showAnswer(graph, question, { status, shown, spoken, read }, signal) {
  const hadFocus = shown.contains(document.activeElement);
  shown.inert = true; // It answers the question before this one.
  fill(status);
  const path = graphPath(graph.name, "answer", "api/page");
  /** @type {Answer & Reading | null} */
  const answer = await awaited(status, "Searching", path, pickArguments(question), signal, graph.nouns);
  if (!answer) return;
  fill(read, readInWords(answer));
  const view = answerView(answer, { loosen: (remedy) => ask(remedied(remedy, state())), signal });
  const hasTeams = answer.ranks.length > 0;
  const more = [hasTeams && !answer.seating && !question.misses && auditOffer(graph, question, answer, signal)];
  fill(
    shown,
    ...view.slice(0, -1),
    more,
    hasTeams && graph.stores_runs && storing(graph, question, answer, signal),
    view.at(-1),
  );
  shown.inert = false;
  spoken.textContent = headline(answer).textContent;
  if (hadFocus) moveTo(shown.parentElement);
  showLinkedTeam();
  if (answer.complete || answer.seating || !answer.best) return;
  const counting = graphPath(graph.name, "count", "api/page");
  const total = await awaited(status, "Counting all teams", counting, pickArguments(question), signal);
  if (total?.read_at !== answer.read_at) return;
  for (const name of ["headline", "cautions", "complete", "whole"]) Object.assign(answer, { [name]: total[name] });
  document.getElementById("headline")?.replaceWith(headline(answer));
  document.getElementById("cautions")?.replaceWith(cautions(answer));
  spoken.textContent = headline(answer).textContent;
}

/**
 * @param {Graph} graph
 * @param {Question} question
 * @param {Answer & Reading} answer
 * @param {AbortSignal} signal
 */
function auditOffer(graph, question, answer, signal) {
  const status = el("div", { role: "status" });
  const start = button("Run the audit", async () => {
    start.hidden = true;
    document.getElementById("reach-heading")?.focus();
    const path = graphPath(graph.name, "audit", "api/page");
    const reach = await awaited(status, "The audit", path, ruleArguments(question), signal);
    if (!reach) return;
    if (reach.read_at !== answer.read_at) reach.basis.push("It has newer data than the teams above.");
    const hadFocus = offer.contains(document.activeElement);
    offer.replaceWith(reachSection(answer, reach));
    if (hadFocus) document.getElementById("reach-heading")?.focus();
  });
  const words =
    "An audit goes through all teams. It says who is in none, what fairness costs, and whether it is chance.";
  const offer = section("reach", "Who is left out", el("p", {}, words), start, status);
  return offer;
}

/**
 * @param {Graph} graph
 * @param {Question} question
 * @param {Answer} answer
 * @param {AbortSignal} signal
 */
function storing(graph, question, answer, signal) {
  const status = el("div", { role: "status" });
  const name = el("input", { type: "text", autocomplete: "off" });
  const audit = el("input", { type: "checkbox" });
  let current = new AbortController();
  let sent = "";
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    // A count that has not ended here would hold up the run too.
    const options = { name: name.value.trim() || undefined, audit: audit.checked, count: answer.complete };
    const body = { ...pickArguments(question), ...options };
    const isUnderWay = sent === (sent = JSON.stringify(body)) && !status.querySelector(".caution");
    if (isUnderWay) return;
    current.abort();
    current = new AbortController();
    const own = AbortSignal.any([signal, current.signal]);
    const run = await awaited(status, "Storing", graphPath(graph.name, "runs"), body, own);
    if (run) go({ run: run.id, team: null, size: null, sort: null });
  };
  const form = el(
    "form",
    { class: "storing", submit },
    el("label", {}, "Name ", name),
    !answer.seating && !question.misses && el("label", { class: "check" }, audit, "with its audit"),
    el("button", { class: "main" }, "Store as a run"),
  );
  const words = "A run keeps these teams in the database, where others can open them.";
  return section("store", "Keep this answer", el("p", {}, words), form, status);
}
