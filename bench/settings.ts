import type { Runtime } from './processes/runtimes.ts'
import type { BucketModel } from './storage/modelled-bucket.ts'

export interface Settings {
  runtimes: Runtime[]
  workloads: string[]
  contenders: string[]
  /** Without it, each section takes as many as its figures need. */
  rounds?: number
  model: BucketModel
  out: string
  all: boolean
  isolated: boolean
  profile: boolean
  publish: boolean
  help: boolean
}

/** The entries of a table whose names were chosen on the command line. */
export const chosen = <Name extends string, Entry>(table: Partial<Record<Name, Entry>>, names: string[]) =>
  Object.entries(table).filter(([name]) => names.includes(name)) as [Name, Entry][]

/** An upload takes seconds, and its time is mostly waiting, so one round is already steady. */
export const uploadRounds = ({ rounds, publish }: Settings) => rounds ?? (publish ? 3 : 1)
