// What can follow an answer that the service still holds: asking about a person, the audit, and storing it.

import { go, onChange, state } from "./address.js";
import { answerView, remedyList, showLinkedTeam } from "./answer.js";
import { keptPath } from "./client.js";
import { button, el, fill, section } from "./dom.js";
import { ask } from "./question.js";
import { reachSection } from "./reach.js";
import { awaited } from "./waiting.js";

/** @import { Directory } from "./directory.js" */
/** @import { Kept, Reach, Remedy } from "./types.js" */

/** @type {Map<string, Reach>} The audits that this tab has had, by their rule and their data. */
const audits = new Map();

/** @type {(remedy: Remedy) => void} */
const loosen = ({ changes }) => ask({ with: state().getAll("with"), ...changes });

/**
 * @param {Kept} answer
 * @param {AbortSignal} signal
 * @param {Directory} [directory]  Without one, the answer is a stored run, whose question the page cannot change.
 */
export function liveAnswer(answer, signal, directory) {
  queueMicrotask(showLinkedTeam);
  return answerView(answer, {
    signal,
    directory,
    loosen,
    // A check leaves nobody out, and a stored assignment has its reasons on the page.
    about: answer.kind === "check" || (answer.kind === "assignment" && !directory)
      ? undefined
      : aboutPeople(answer, signal),
    reach: answer.audit ? auditPart(answer, answer.audit, signal) : undefined,
    more: answer.canStore ? storing(answer, signal) : undefined,
  });
}

/**
 * For each person who is looked up: why they have no team, and what can be done for them.
 * @param {Kept} answer
 * @param {AbortSignal} signal
 */
function aboutPeople(answer, signal) {
  const part = el("div", { id: "about" });
  /** @type {(person: string, own: AbortSignal) => HTMLElement} */
  const about = (person, own) => {
    const place = el("div", { role: "status" });
    awaited(place, "Looking", keptPath(answer, "why"), { person }, own).then((found) => {
      if (found) {
        fill(
          place,
          found.reasons.length > 0 && el("p", {}, found.reasons.join(" ")),
          remedyList(found.remedies, loosen),
        );
      }
    });
    return place;
  };
  onChange(
    () => state().getAll("with"),
    (own) => fill(part, state().getAll("with").map((key) => about(key, own))),
    signal,
  );
  return part;
}

/**
 * The address says which rule was audited, so the audit lasts for as long as that rule does, and comes back with it.
 * @param {Kept} answer
 * @param {string} key
 * @param {AbortSignal} signal
 */
function auditPart(answer, key, signal) {
  const part = el("div");
  const words =
    "An audit goes through all teams. It says who is in none, what fairness costs, and whether it is chance.";
  const [rule] = key.split(" ");
  /** @param {HTMLElement} content */
  const show = (content) => {
    const hadFocus = part.contains(document.activeElement);
    fill(part, content);
    if (hadFocus) document.getElementById("reach-heading")?.focus();
  };
  /** @type {(...rest: import("./dom.js").Child[]) => HTMLElement} */
  const before = (...rest) => {
    const own = answer.reach ? reachSection(answer, answer.reach) : section("reach", "Who is left out");
    own.firstElementChild?.after(el("div", { class: "offer" }, el("p", {}, words), ...rest));
    return own;
  };
  onChange(() => state().get("audit") === rule, async (own) => {
    if (state().get("audit") !== rule) return show(before(button("Run the audit", () => go({ audit: rule }))));
    const status = el("div", { role: "status" });
    show(before(status));
    const reach = audits.get(key) ?? await awaited(status, "The audit", keptPath(answer, "audit"), {}, own);
    if (!reach) return;
    audits.set(key, reach);
    show(reachSection(answer, reach));
  }, signal);
  return part;
}

/**
 * @param {Kept} answer
 * @param {AbortSignal} signal
 */
function storing(answer, signal) {
  const status = el("div", { role: "status" });
  const name = el("input", { type: "text", autocomplete: "off" });
  const audit = el("input", { type: "checkbox" });
  let current = new AbortController();
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    current.abort();
    current = new AbortController();
    form.ariaBusy = "true";
    const body = () => ({ name: name.value.trim() || null, audit: audit.checked });
    const own = AbortSignal.any([signal, current.signal]);
    const run = await awaited(status, "Storing", keptPath(answer, "store"), body, own, () => (form.ariaBusy = null));
    if (run) go({ do: "runs", run: run.id, graph: state().get("graph") }, new URLSearchParams());
  };
  const form = el(
    "form",
    { class: "storing", submit },
    el("label", {}, "Name ", name),
    answer.audit && el("label", { class: "check" }, audit, "with its audit"),
    el("button", { class: "main" }, "Store as a run"),
  );
  const words = "A run keeps just these teams in the database, where others can open them.";
  return section("store", "Keep this answer", el("p", {}, words), form, status);
}
