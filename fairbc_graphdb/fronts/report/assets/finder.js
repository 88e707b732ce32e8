// The box that looks people up in an answer. Whom it has chosen is in the address, under `with`.

import { go, onAddress, state } from "./address.js";
import { bestMatches } from "./matching.js";
import { picker } from "./picker.js";
import { everyone, unnamed } from "./teams.js";

/** @import { Answer } from "./types.js" */

/**
 * @param {Answer} answer
 * @param {string} id
 * @param {string} label
 * @param {AbortSignal} [signal]
 */
export function finder(answer, id, label, signal) {
  const known = everyone(answer);
  const chosen = () => state().getAll("with").map((key) => known.get(key) ?? unnamed(key));
  const { element, show } = picker({
    id,
    label,
    nouns: answer,
    none: answer.namesAll ? undefined : "No name matches that. This page names only those who are in its teams.",
    suggest: (text) => ({ vertices: bestMatches(known.values(), text) }),
    change: (keys) => go({ with: keys, size: null, team: null }),
  });
  onAddress(() => show(chosen()), signal);
  return { element, chosen };
}
