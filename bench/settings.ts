import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { ROSTER } from './race/roster.ts'
import { distinct } from './report/table.ts'
import { ROOT, RUNTIMES, type Runtime } from './runtimes.ts'
import { SECTIONS } from './sections.ts'

export interface Settings {
  runtimes: Runtime[]
  workloads: string[]
  contenders: string[]
  rounds: number
  out: string
  profile: boolean
  publish: boolean
  help: boolean
}

const DEFAULT_ROUNDS = 11
const ALL_RUNTIMES = Object.keys(RUNTIMES)
const ALL_CONTENDERS = distinct(Object.values(ROSTER).flatMap(Object.keys))

export const workloadsOf = (section: string) =>
  Object.keys(SECTIONS[section].workloads ?? { [section]: true })

const describeSection = ([name, { workloads }]: [string, { workloads?: object }]) =>
  `${' '.repeat(20)}${name}${workloads ? `: ${workloadsOf(name).join(', ')}` : ''}`

export const USAGE = `Usage: npm run bench -- [flags]

  --runtime a,b     ${ALL_RUNTIMES.join(', ')}
  --workload a,b    a group or one of its members:
${Object.entries(SECTIONS).map(describeSection).join('\n')}
  --contender a,b   ${ALL_CONTENDERS.join(', ')}
  --rounds n        timed turns for each contender (default ${DEFAULT_ROUNDS})
  --out folder      where the table, JSON and chart go (default .cache/bench)
  --profile         also write a CPU profile of each race on Node, Deno and Bun
  --publish         rewrite the figures in docs/benchmarks.md and docs/benchmarks.svg`

function choose(flag: string, given: string[] | undefined, known: string[]): string[] {
  const chosen = given?.flatMap((list) => list.split(',')) ?? known
  const unknown = chosen.find((name) => !known.includes(name))
  if (unknown !== undefined) throw new Error(`There is no ${flag} "${unknown}"`)
  return distinct(chosen)
}

export function readSettings(args: string[]): Settings {
  const list = { type: 'string', multiple: true } as const
  const off = { type: 'boolean', default: false } as const
  const { runtime, workload, contender, rounds, out, ...switches } = parseArgs({
    args,
    options: {
      runtime: list,
      workload: list,
      contender: list,
      rounds: { type: 'string', default: String(DEFAULT_ROUNDS) },
      out: { type: 'string', default: join(ROOT, '.cache/bench') },
      profile: off,
      publish: off,
      help: off,
    },
  }).values
  if (!/^[1-9]\d*$/.test(rounds))
    throw new Error(`--rounds must be a whole number, 1 or more, but is "${rounds}"`)
  if (switches.publish && (runtime || workload || contender || switches.profile)) {
    throw new Error('--publish needs a whole run: leave out --runtime, --workload, --contender and --profile')
  }
  const groups = Object.keys(SECTIONS)
  const workloads = choose('workload', workload, [...groups, ...groups.flatMap(workloadsOf)])
  return {
    runtimes: choose('runtime', runtime, ALL_RUNTIMES) as Runtime[],
    workloads: workloads.flatMap((name) => (groups.includes(name) ? workloadsOf(name) : name)),
    contenders: choose('contender', contender, ALL_CONTENDERS),
    rounds: Number(rounds),
    out: resolve(out),
    ...switches,
  }
}
