// One task on one graph: the form on one side, and the answer on the other.

import { onChange } from "./address.js";
import { cautions, headline } from "./answer.js";
import { graphPath, keptPath } from "./client.js";
import { nameDirectory } from "./directory.js";
import { button, el, fill, moveTo, when } from "./dom.js";
import { liveAnswer } from "./following.js";
import { questionForm } from "./form.js";
import { frontierPart } from "./frontier.js";
import { questionOf } from "./question.js";
import { awaited } from "./waiting.js";

/** @import { Graph, Kept, Task } from "./types.js" */

/** A search that takes longer first shows what it has found by then, so that Stop keeps something. */
const FIRST_SECONDS = 2;

/**
 * @param {Graph} graph
 * @param {Task} task
 * @param {AbortSignal} signal
 */
export function asking(graph, task, signal) {
  const question = () => questionOf(task.fields);
  const directory = nameDirectory(graph);
  const isSearch = task.name === "find";
  const form = questionForm(graph, task.fields, directory, isSearch && frontierPart(graph, task, signal), signal);
  const status = el("div", { id: "status", role: "status" });
  const spoken = el("p", { class: "spoken", role: "status" });
  const shown = el("div", { id: "answer" }, el("h1", {}, task.title));
  const read = el("p", { class: "hint" });
  const main = el("main", { tabindex: -1 }, status, shown, spoken);
  let drawn = new AbortController();

  /** @type {(answer: Kept, own: AbortSignal) => void} */
  const draw = (answer, own) => {
    const hadFocus = shown.contains(document.activeElement);
    drawn.abort();
    drawn = new AbortController();
    fill(shown, ...liveAnswer(answer, AbortSignal.any([own, drawn.signal]), directory));
    fill(read, "The data was read on ", el("time", { datetime: answer.read_at }, when(answer.read_at)), ".");
    shown.inert = false;
    spoken.textContent = headline(answer).textContent;
    if (hadFocus) main.focus({ preventScroll: true });
  };

  /**
   * The teams come first, and then their count, which can take far longer.
   * @param {AbortSignal} own
   */
  async function answerIt(own) {
    const body = question();
    if (shown.contains(document.activeElement)) moveTo(main);
    shown.inert = true; // It answers the question before this one.
    fill(status);
    form.blame(null);
    if (isSearch && (body.alpha === undefined || body.beta === undefined)) return; // The frontier will choose them.
    const path = graphPath(graph.name, task.name);
    const first = { ...body, timeout: Math.min(FIRST_SECONDS, graph.timeout) };
    /** @type {Kept | null} */
    let answer = await awaited(status, "Searching", path, first, own, form.blame);
    if (answer && !answer.best && graph.timeout > FIRST_SECONDS) {
      draw(answer, own);
      fill(status, "Searching"); // So the wait shows without a break, and this answer never looks final.
      answer = await awaited(status, "Searching for a better answer", path, body, own);
    }
    if (!answer) return;
    draw(answer, own);
    if (answer.complete || answer.kind !== "pick" || !answer.best) return;
    const totals = await awaited(status, "Counting all teams", keptPath(answer, "count"), {}, own);
    if (!totals) return;
    Object.assign(answer, totals);
    document.getElementById("headline")?.replaceWith(headline(answer));
    document.getElementById("cautions")?.replaceWith(cautions(answer));
    spoken.textContent = headline(answer).textContent;
  }

  onChange(question, answerIt, signal, "outdated");
  const skip = button("Go to the answer", () => moveTo(main), { class: "skip" });
  return el("div", { class: "asking" }, el("aside", { "aria-label": "Ask" }, skip, form.element, read), main);
}
