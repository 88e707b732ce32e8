// Calling the service.

/** @typedef {{stage: string, done: number, total: number | null}} Progress */

const TOKEN = "fairbc token";
const LINES = "application/x-ndjson";

export class Refused extends Error {
  /**
   * @param {number} status  0 if the service gave no answer.
   * @param {string} message
   * @param {string[]} named  The arguments that the message speaks of.
   */
  constructor(status, message, named = []) {
    super(message);
    this.named = named;
    this.status = status;
  }
}

/** @param {string} token */
export function keepToken(token) {
  sessionStorage.setItem(TOKEN, token.trim());
}

/**
 * Aborting the signal ends the search in the service too.
 * @param {string} path
 * @param {{body?: object, signal?: AbortSignal, onProgress?: (progress: Progress) => void}} [options]
 */
export async function call(path, { body, signal, onProgress } = {}) {
  const token = (sessionStorage.getItem(TOKEN) ?? "").replace(/[^ -~]/g, "?");
  const headers = { Authorization: `Bearer ${token}`, Accept: LINES, "Content-Type": "application/json" };
  let outcome;
  try {
    const response = await fetch(path, { method: body ? "POST" : "GET", body: JSON.stringify(body), headers, signal });
    outcome = response.body && response.headers.get("Content-Type")?.startsWith(LINES)
      ? await lastLine(response.body, onProgress)
      : { status: response.status, answer: await response.json() };
  } catch {
    outcome = { status: 0, answer: { error: "The service does not answer. It may have been stopped." } };
  }
  signal?.throwIfAborted();
  if (outcome.status !== 200) throw new Refused(outcome.status, outcome.answer.error, outcome.answer.arguments);
  return outcome.answer;
}

/**
 * Lines of progress come first, and the outcome last.
 * @param {ReadableStream} stream
 * @param {(progress: Progress) => void} [onProgress]
 */
async function lastLine(stream, onProgress) {
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  let outcome;
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    const lines = part.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const line of lines.map((text) => JSON.parse(text))) {
      if (line && "status" in line) outcome = line;
      else if (line) onProgress?.(line);
    }
  }
  if (!outcome) throw new Error("The answer was cut off.");
  return outcome;
}

/** @type {(graph: string, route: string) => string} */
export const graphPath = (graph, route) => `api/page/graphs/${encodeURIComponent(graph)}/${route}`;

/** @type {(answer: {kept: string}, action: string) => string} */
export const keptPath = ({ kept }, action) => `api/page/kept/${kept}/${action}`;
