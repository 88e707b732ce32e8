// Finding people by what a reader types: each word must occur in the name or the id, in any case and accents.

/** @import { Vertex } from "./types.js" */

/** @param {string} text */
function wordsOf(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().split(/[^\p{L}\p{N}]+|ʼ/u).filter(Boolean);
}

/**
 * Those that match, with whole words before beginnings of words, and short names before long ones.
 * @param {Iterable<Vertex>} vertices
 * @param {string} text
 */
export function bestMatches(vertices, text) {
  const typed = wordsOf(text);
  if (!typed.length) return [...vertices].filter((vertex) => vertex.name.includes(text.trim()));
  const found = [];
  for (const vertex of vertices) {
    const words = wordsOf(`${vertex.name} ${vertex.id}`);
    if (!typed.every((part) => words.some((word) => word.includes(part)))) continue;
    const loose = typed.filter((part) => !words.includes(part));
    const inner = loose.filter((part) => !words.some((word) => word.startsWith(part)));
    found.push({ vertex, distance: loose.length + inner.length });
  }
  found.sort((one, other) => one.distance - other.distance || one.vertex.name.length - other.vertex.name.length);
  return found.map((each) => each.vertex);
}
