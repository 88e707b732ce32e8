// The names that the service has for a graph.

import { call, graphPath } from "./client.js";
import { bestMatches } from "./matching.js";
import { listOf } from "./question.js";
import { keyOf, SIDES, unnamed } from "./teams.js";

/** @import { Graph, SideName, Vertex } from "./types.js" */
/** @typedef {ReturnType<typeof nameDirectory>} Directory */

/** @param {Graph} graph */
export function nameDirectory(graph) {
  /** @type {Map<string, Vertex>} */
  const known = new Map();
  /** @type {Map<string, Promise<unknown>>} */
  const pending = new Map();

  /** @type {(side: SideName, query: string[]) => Promise<{vertices: Vertex[], total: number}>} */
  const find = async (side, query) => {
    const by = SIDES.flatMap((each) => listOf(`${each}_attribute`).map((name) => [`${each}_attribute`, name]));
    const found = await call(graphPath(graph.name, `vertices?${new URLSearchParams([["side", side], ...by, query])}`));
    for (const vertex of found.vertices) known.set(keyOf(vertex), vertex);
    return found;
  };

  /** @param {string} key */
  function lookUp(key) {
    const { side, id } = unnamed(key);
    const lookup = pending.get(key) ?? Promise.allSettled([find(side, ["id", id])]).then(() => pending.delete(key));
    pending.set(key, lookup);
    return lookup;
  }

  return {
    /** @param {string} text */
    async suggest(text) {
      const found = await Promise.all(SIDES.map((side) => find(side, ["q", text])));
      const all = found.flatMap((each) => each.vertices);
      return { vertices: [...new Set([...bestMatches(all, text), ...all])], total: found[0].total + found[1].total };
    },
    /**
     * Calls `listener` now, and again once the service has answered for the keys that have no name yet.
     * @param {string[]} keys
     * @param {() => void} listener
     */
    learn(keys, listener) {
      const lookups = keys.filter((key) => !known.has(key)).map(lookUp);
      listener();
      for (const lookup of lookups) lookup.then(listener);
    },
    /**
     * An id stands for its name only if that cannot be had, and not while it is on its way.
     * @param {string} key
     */
    named: (key) => known.get(key) ?? (pending.has(key) ? { ...unnamed(key), name: "…" } : unnamed(key)),
  };
}
