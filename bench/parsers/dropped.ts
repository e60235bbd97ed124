import type { Stored } from 'partwise'

/** What a sink that keeps nothing gives back. */
export const DROPPED: Stored = {
  key: 'dropped',
  read: () => Promise.reject(new Error('The bytes were dropped')),
  remove: async () => {},
}
