// The part of the form that sorts one side into groups: its attributes, and a table with a row for each group.

import { onAddress, onChange } from "./address.js";
import { graphPath } from "./client.js";
import { el, fill, number } from "./dom.js";
import { argument, ask, listOf, parsed, spelt } from "./question.js";
import { awaited } from "./waiting.js";

/** @import { Field, Graph, Group, SideName } from "./types.js" */

/**
 * @param {Graph} graph
 * @param {SideName} side
 * @param {Field[]} fields
 * @param {AbortSignal} signal
 */
export function groupsPart(graph, side, fields, signal) {
  if (!graph.attributes[side].length || (side === "upper" && !fields.some((each) => each.name === "upper_minimum"))) {
    return null;
  }
  const [attribute, values, balance] = ["attribute", "values", "balance"].map((part) => `${side}_${part}`);
  const columns = fields.filter((field) => field.ofGroup && field.side === side);
  const ofGroups = [values, ...columns.map((field) => field.name)];
  const forgotten = Object.fromEntries(ofGroups.map((name) => [name, null]));
  const change = () =>
    ask({ ...forgotten, [attribute]: spelt(boxes.filter((box) => box.checked).map((box) => box.value)) });
  const boxes = graph.attributes[side].map((value) => el("input", { type: "checkbox", value, change }));
  const place = el("div");
  const fold = el("details", {}, el("summary", {}, `Each group of ${graph.nouns[side].many}`), place);
  onAddress(() => {
    for (const box of boxes) box.checked = listOf(attribute).includes(box.value);
    fold.hidden = !listOf(attribute).length;
    fold.open ||= ofGroups.some(argument);
  }, signal);
  const body = () => ({ [attribute]: argument(attribute), [balance]: argument(balance) });
  onChange(body, async (own) => {
    fill(place);
    const found = fold.hidden ? null : await awaited(place, "Reading", graphPath(graph.name, "groups"), body(), own);
    if (found) fill(place, groupTable(found[side], columns, values, own));
  }, signal);
  return el(
    "fieldset",
    {},
    el("legend", {}, `Balance ${graph.nouns[side].many} by`),
    boxes.map((box) => el("label", { class: "check" }, box, box.value)),
    fold,
  );
}

/**
 * @param {Group[]} groups
 * @param {Field[]} columns
 * @param {string} values  The argument that says which values of each attribute take part.
 * @param {AbortSignal} signal
 */
function groupTable(groups, columns, values, signal) {
  /** @type {(group: Group) => boolean} */
  const takesPart = ({ attribute, value }) => argument(values)?.[attribute]?.includes?.(value) ?? true;

  /** @param {Group} group */
  function toggle(group) {
    const all = groups.filter((each) => each.attribute === group.attribute);
    const kept = all.filter((each) => takesPart(each) !== (each === group)).map((each) => each.value);
    const chosen = withEntry(argument(values), group.attribute, kept.length < all.length ? kept : null);
    ask({ [values]: chosen, ...Object.fromEntries(columns.map((field) => [field.name, withGroup(field, group, "")])) });
  }

  /** @param {Group} group */
  function row(group) {
    const box = el("input", { type: "checkbox", name: values, disabled: !group.value, change: () => toggle(group) });
    const inputs = columns.map((field) => {
      const isFlag = field.kind === "flag";
      const input = el("input", {
        type: isFlag ? "checkbox" : "text",
        inputmode: !isFlag && "decimal",
        name: field.name,
        "aria-label": `${field.label}: ${group.name}`,
        change: () =>
          ask({ [field.name]: withGroup(field, group, isFlag ? input.checked && "on" : input.value.trim()) }),
      });
      onAddress(() => {
        input.disabled = !takesPart(group);
        if (isFlag) input.checked = listOf(field.name).includes(group.name);
        else input.value = argument(field.name)?.[group.name] ?? "";
      }, signal);
      return el("td", {}, input);
    });
    onAddress(() => (box.checked = takesPart(group)), signal);
    const name = el(
      "label",
      { class: "check" },
      box,
      el("span", {}, group.name, " ", el("small", {}, number(group.size))),
    );
    return el("tr", {}, el("th", { scope: "row" }, name), inputs);
  }

  const heads = ["Takes part", ...columns.map((field) => field.label)].map((head) => el("th", { scope: "col" }, head));
  return [
    el("table", {}, el("thead", {}, el("tr", {}, heads)), el("tbody", {}, groups.map(row))),
    el("p", { class: "hint" }, columns.map((field) => field.hint).join(" ")),
  ];
}

/**
 * A field's argument, with what was typed or ticked for one group.
 * @param {Field} field
 * @param {Group} group
 * @param {string | false} text
 */
function withGroup({ name, kind }, group, text) {
  if (kind !== "flag") return withEntry(argument(name), group.name, text ? parsed(text) : null);
  return spelt([...listOf(name).filter((each) => each !== group.name), ...(text ? [group.name] : [])]);
}

/** @type {(mapping: object | undefined, key: string, value: unknown) => string | null} Null takes the key out. */
const withEntry = (mapping, key, value) =>
  spelt(Object.fromEntries(Object.entries({ ...mapping, [key]: value }).filter(([, each]) => each !== null)));
