// The data that `report/page.py` writes. Only the type checker reads this module.

/** @typedef {"upper" | "lower"} SideName */
/** @typedef {[id: string, name: string, cell: number]} Row  The cell is a position in `Side.cells`, or -1. */
/** @typedef {{total: number, rows: Row[]}} People  The rows are those whom the page names. */
/** @typedef {{one: string, many: string}} Noun */
/** @typedef {{side: SideName, id: string, name: string, group: string | null}} Vertex */

/**
 * Team i has the `rows` at `members[start[i]]` up to `members[start[i + 1]]`.
 * @typedef {{start: number[], members: number[]}} Sets
 */

/**
 * `cells` has the positions in `groups` of the groups that the vertices of each cell are in.
 * `missing` has this end of each link that a team lacks, in the same order on both sides.
 * @typedef {Noun & Sets & {
 *   side: SideName, groups: string[], cells: number[][], firstColour: number, rows: Row[], missing: Sets | null,
 * }} Side
 */

/**
 * @typedef {object} Answer
 * @property {string} title
 * @property {string | null} name  The name of its run.
 * @property {string | null} finished
 * @property {string} meaning
 * @property {string[]} rules
 * @property {string[]} cautions
 * @property {[before: string, figure: string, after: string]} headline
 * @property {boolean} complete
 * @property {boolean} best
 * @property {boolean} whole  Whether the page has every team that meets the rule.
 * @property {"pick" | "seating" | "assignment" | "check"} kind
 * @property {string[][]} remarks  For each team, or for none: its score, or what it lacks.
 * @property {boolean} namesAll  Whether it may name those who are in none of its teams.
 * @property {number[]} ranks
 * @property {Side} upper
 * @property {Side} lower
 * @property {{words: string, facts: [string, string][]}} method
 * @property {Reach | null} reach
 * @property {Empty | null} empty
 * @property {Changes | null} changes
 */

/**
 * @typedef {object} Reach
 * @property {"all" | "page" | "seating"} scope  Which teams it speaks of.
 * @property {string[]} basis
 * @property {ReachSide[]} sides
 * @property {{title: string, sentences: string[]}[]} findings
 */

/** @typedef {{size: number, held: number, leftOut: number}} Tally */
/** @typedef {{value: number, text: string} | null} Share */
/**
 * `teams` has the number of teams of each of `often`, where it is known.
 * @typedef {Tally & {
 *   side: SideName, groups: (Tally & {name: string, ofAll: Share, ofPlaces: Share})[],
 *   often: Row[], teams: (string | null)[], out: Row[],
 * }} ReachSide
 */

/** @typedef {{words: string, changes: import("./address.js").Update | null}} Remedy */
/**
 * Why there is no team at all, or none for some.
 * @typedef {object} Empty
 * @property {string} heading
 * @property {string[]} reasons
 * @property {(People & {cause: string, side: SideName})[]} [causes]
 * @property {Remedy[]} remedies
 * @property {boolean} thorough
 */

/**
 * A team that is new has no earlier rank, and one that is gone has none now.
 * @typedef {{was: number | null, rank: number | null} & Record<SideName, Record<Part, People>>} Change
 * @typedef {"kept" | "gained" | "lost"} Part
 * @typedef {{total: number, teams: Change[]}} ChangeList
 */
/**
 * @typedef {object} Changes
 * @property {string} since
 * @property {number} unchanged
 * @property {boolean} limited  Whether a run has teams that it did not store.
 * @property {string[]} notes
 * @property {ChangeList} added
 * @property {ChangeList} removed
 * @property {ChangeList} changed
 * @property {Record<SideName, People>} came
 * @property {Record<SideName, People>} went
 */

/**
 * What the live page adds to an answer. A file has none of it.
 * @typedef {object} Home
 * @property {AbortSignal} [signal]  Tells that the answer has left the page.
 * @property {import("./directory.js").Directory} [directory]
 * @property {(remedy: Remedy) => void} [loosen]
 * @property {HTMLElement} [about]  Goes below the search for people.
 * @property {HTMLElement} [reach]  Takes the place of the section on who is left out.
 * @property {HTMLElement} [more]
 */

/**
 * An answer that the service holds under `kept`. If it can be audited, `audit` has a word for its rule, and one for its data.
 * @typedef {Answer & {kept: string, read_at: string, audit: string | null, canStore: boolean}} Kept
 */

/**
 * A graph of the service.
 * @typedef {object} Graph
 * @property {string} name
 * @property {string} title
 * @property {boolean} stores_runs
 * @property {number} timeout
 * @property {Record<SideName, string[]>} attributes
 * @property {Record<SideName, Noun>} nouns
 * @property {Task[]} tasks
 */

/** @typedef {{name: string, title: string, about: string, start: Record<string, string>, fields: Field[]}} Task */

/**
 * An argument of a request, as `report/form.py` describes it.
 * @typedef {object} Field
 * @property {string} name
 * @property {string} side
 * @property {"number" | "flag" | "choice" | "vertices"} kind
 * @property {boolean} ofGroup  Whether each group has a value of that kind.
 * @property {boolean} isRare
 * @property {boolean} shapesFrontier
 * @property {string} label
 * @property {string} hint
 * @property {string} placeholder
 * @property {[value: string, label: string][]} choices
 * @property {Record<string, string | null>} needs  The arguments that must have these values, or with null any.
 */

/** @typedef {{name: string, attribute: string, value: string | null, size: number}} Group  One with no value must take part. */

/**
 * @typedef {object} Frontier
 * @property {boolean} complete
 * @property {{alpha: number, beta: number}[]} points
 * @property {string} note  What to say if there are no points.
 */

export {};
