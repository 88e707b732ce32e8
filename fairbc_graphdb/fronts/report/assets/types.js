// The data that `report/data.py` writes. Only the type checker reads this module.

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
 * @property {boolean} seating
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

/** @typedef {{words: string, changes: Record<string, unknown>}} Remedy */
/** @typedef {{reasons: string[], remedies: Remedy[], thorough: boolean}} Empty */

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

/** @typedef {{read_at: string}} Reading  Each answer of the service says when its graph was read. */

/**
 * A graph of the service.
 * @typedef {object} Graph
 * @property {string} name
 * @property {string} read_at
 * @property {boolean} stores_runs
 * @property {number} timeout
 * @property {Record<SideName, string[]>} attributes
 * @property {Record<SideName, Noun>} nouns
 */

/**
 * @typedef {object} Frontier
 * @property {boolean} complete
 * @property {{alpha: number, beta: number}[]} points
 */

export {};
