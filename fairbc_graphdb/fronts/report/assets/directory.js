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

  /** @type {(side: SideName, query: string[]) => Promise<{vertices: Vertex[], total: number}>} */
  const find = async (side, query) => {
    const by = SIDES.flatMap((each) => listOf(`${each}_attribute`).map((name) => [`${each}_attribute`, name]));
    const found = await call(graphPath(graph.name, `vertices?${new URLSearchParams([["side", side], ...by, query])}`));
    for (const vertex of found.vertices) known.set(keyOf(vertex), vertex);
    return found;
  };

  return {
    /** @param {string} text */
    async suggest(text) {
      const found = await Promise.all(SIDES.map((side) => find(side, ["q", text])));
      const all = found.flatMap((each) => each.vertices);
      return { vertices: [...new Set([...bestMatches(all, text), ...all])], total: found[0].total + found[1].total };
    },
    /**
     * A key whose name cannot be had stands for itself.
     * @param {string[]} keys
     */
    learn: (keys) =>
      Promise.allSettled(
        keys.filter((key) => !known.has(key)).map(unnamed).map(({ side, id }) => find(side, ["id", id])),
      ),
    /** @param {string} key */
    named: (key) => known.get(key) ?? unnamed(key),
  };
}
