// The page's state is the part of its address after "#", so that Back works and a link shows the same view.

/** @typedef {Record<string, string | number | string[] | null>} Update */

/** The names in the address that belong to a view of an answer, and not to its question. */
export const VIEW = { with: null, size: null, sort: null, team: null };

export function state() {
  return new URLSearchParams(location.hash.slice(1));
}

/**
 * The address with these values, where null or "" leaves a name out.
 * @param {Update} update
 */
export function addressWith(update, from = state()) {
  const next = new URLSearchParams(from);
  for (const [name, value] of Object.entries(update)) {
    next.delete(name);
    for (const each of [value].flat()) if (each !== null && each !== "") next.append(name, String(each));
  }
  return `#${next}`;
}

/**
 * Moves to that address, and tells the listeners of `onAddress` before it returns.
 * @param {Update} update
 */
export function go(update, from = state()) {
  const next = addressWith(update, from);
  if (next === `#${state()}`) return;
  history.pushState(null, "", next);
  dispatchEvent(new PopStateEvent("popstate"));
}

/**
 * Calls `listener` now, and whenever the address changes until `signal` ends that.
 * @param {() => void} listener
 * @param {AbortSignal} [signal]
 */
export function onAddress(listener, signal) {
  addEventListener("popstate", listener, { signal });
  listener();
}

/**
 * Calls `start` now and whenever `key` gives something new, with a signal that is aborted at the next time.
 * @param {() => unknown} key
 * @param {(signal: AbortSignal) => void} start
 * @param {AbortSignal} signal
 * @param {string} [event]  An event that starts it anew too.
 */
export function onChange(key, start, signal, event) {
  let last = "";
  let current = new AbortController();
  const restart = () => {
    current.abort();
    current = new AbortController();
    start(AbortSignal.any([signal, current.signal]));
  };
  if (event) addEventListener(event, restart, { signal });
  onAddress(() => last === (last = JSON.stringify([key()])) || restart(), signal);
}
