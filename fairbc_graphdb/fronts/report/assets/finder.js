// The box that looks people up in an answer. Whom it has chosen is in the address, under `with`.

import { go, onAddress, state } from "./address.js";
import { bestMatches } from "./matching.js";
import { picker } from "./picker.js";
import { everyone, unnamed } from "./teams.js";

/** @import { Answer, Home, Vertex } from "./types.js" */

/**
 * @param {Answer} answer
 * @param {string} id
 * @param {string} label
 * @param {Home} home
 */
export function finder(answer, id, label, { directory, signal }) {
  const known = everyone(answer);
  const chosen = () => state().getAll("with").map((key) => known.get(key) ?? (directory?.named ?? unnamed)(key));
  const { element, show } = picker({
    id,
    label,
    nouns: answer,
    none: answer.namesAll ? undefined : "No name matches that. This page names only those who are in its teams.",
    suggest: directory?.suggest ?? ((text) => ({ vertices: bestMatches(known.values(), text) })),
    change: (keys) => go({ with: keys, size: null, team: null }),
  });
  /**
   * Calls `listener` whenever the address changes, and again once the service has named those who are not on the page.
   * @param {(chosen: Vertex[]) => void} listener
   */
  const onChosen = (listener) =>
    onAddress(() => {
      const tell = () => signal?.aborted || (show(chosen()), listener(chosen()));
      const strangers = state().getAll("with").filter((key) => !known.has(key));
      if (directory) directory.learn(strangers, tell);
      else tell();
    }, signal);
  return { element, onChosen };
}
