/** Who races on each format, and how many ways of using each one `contenders.ts` has. */
export const ROSTER = {
  multipart: {
    floor: 1,
    partwise: 1,
    mjackson: 1,
    remix: 1,
    'remix/future': 1,
    multipasta: 1,
    busboy: 1,
    '@fastify/busboy': 1,
    'formData()': 1,
  },
  urlencoded: { floor: 1, partwise: 1, picoquery: 2, qs: 2 },
  json: { floor: 1, partwise: 1, 'json()': 1 },
} as const

export type Format = keyof typeof ROSTER

/** Holds the contenders to the roster, which stands apart so that only bundles import the parsers. */
export type Ways<Way, Roster = typeof ROSTER> = {
  [F in keyof Roster]: { [Name in keyof Roster[F]]: Way[] & { length: Roster[F][Name] } }
}
