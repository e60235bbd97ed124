import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { ROOT, RUNTIMES, type Runtime } from './processes/runtimes.ts'
import { ROSTER } from './race/roster.ts'
import { distinct } from './report/table.ts'
import { SECTIONS, USUAL_SECTIONS, usualWorkloadsOf, workloadsOf } from './sections.ts'
import type { Settings } from './settings.ts'

const ALL_RUNTIMES = Object.keys(RUNTIMES)
const ALL_SECTIONS = Object.keys(SECTIONS)
const ALL_CONTENDERS = distinct([
  ...Object.values(ROSTER).flatMap(Object.keys),
  ...Object.values(SECTIONS).flatMap(({ contenders = [] }) => contenders),
])

/** Other names that `--workload` takes, each for some workloads. */
const ALIASES: Record<string, string[]> = {
  sensitivity: ['small-chunks', 'short-boundary', 'near-misses'],
  r2: ['stored-large', 'stored-small'],
  'r2-large': ['stored-large'],
  'r2-forms': ['stored-small'],
  budget: ['crowd-24'],
}

const LIST = { type: 'string', multiple: true } as const
const SWITCH = { type: 'boolean', default: false } as const
const FLAGS = {
  runtime: LIST,
  workload: LIST,
  contender: LIST,
  rounds: { type: 'string' },
  'bucket-ms': { type: 'string', default: '60' },
  'bucket-mbs': { type: 'string', default: '40' },
  'bucket-calls': { type: 'string', default: '6' },
  out: { type: 'string', default: join(ROOT, '.cache/bench') },
  all: SWITCH,
  isolated: SWITCH,
  profile: SWITCH,
  publish: SWITCH,
  help: SWITCH,
} as const

function describeSection(name: string): string {
  const { workloads, isExtra } = SECTIONS[name]
  const members = workloads ? `: ${workloadsOf(name).join(', ')}` : ''
  return `${' '.repeat(22)}${name}${isExtra ? ' (extra)' : ''}${members}`
}

export const USAGE = `Usage: npm run bench -- [flags]

  --runtime a,b     ${ALL_RUNTIMES.join(', ')}
  --workload a,b    a section or one of its workloads:
${ALL_SECTIONS.map(describeSection).join('\n')}
                    or one of: ${Object.keys(ALIASES).join(', ')}
  --contender a,b   ${ALL_CONTENDERS.join(', ')}
  --all             also run the extra sections and crowds, and a server that only reads small requests
  --rounds n        timed turns for each contender; more give a steadier median
  --isolated        give each workload of the race a new process
  --out folder      where the tables, JSON and chart go (default .cache/bench)
  --profile         also write CPU profiles there, on Node, Deno and Bun
  --publish         time each upload three times, run every crowd, and rewrite the figures in docs/benchmarks.md and docs/benchmarks.svg

Assumptions about the modelled bucket:
  --bucket-ms n     the latency of each call (default ${FLAGS['bucket-ms'].default})
  --bucket-mbs n    the megabytes a second that each call carries (default ${FLAGS['bucket-mbs'].default})
  --bucket-calls n  the calls that one request may have under way (default ${FLAGS['bucket-calls'].default})`

function choose(flag: string, given: string[] | undefined, known: string[], usual = known): string[] {
  const names = given?.flatMap((list) => list.split(',')) ?? usual
  const unknown = names.find((name) => !known.includes(name))
  if (unknown !== undefined) throw new Error(`There is no ${flag} "${unknown}"`)
  return distinct(names)
}

function wholeNumber(flag: string, text: string, least = 1): number {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text)
  throw new Error(`--${flag} must be a whole number, ${least} or more, but is "${text}"`)
}

export function readSettings(args: string[]): Settings {
  const flags = parseArgs({ args, options: FLAGS }).values
  const { runtime, workload, contender, rounds, isolated, profile, publish, help } = flags
  if (publish && (runtime || workload || contender || isolated || profile)) {
    throw new Error(
      '--publish needs a whole run: leave out --runtime, --workload, --contender, --isolated and --profile',
    )
  }
  const known = [...ALL_SECTIONS, ...ALL_SECTIONS.flatMap(workloadsOf), ...Object.keys(ALIASES)]
  const workloads = choose('workload', workload, known, flags.all ? ALL_SECTIONS : USUAL_SECTIONS)
  const membersOf = flags.all || publish ? workloadsOf : usualWorkloadsOf
  return {
    runtimes: choose('runtime', runtime, ALL_RUNTIMES) as Runtime[],
    workloads: workloads.flatMap((name) => (name in SECTIONS ? membersOf(name) : (ALIASES[name] ?? name))),
    contenders: choose('contender', contender, ALL_CONTENDERS),
    rounds: rounds === undefined ? undefined : wholeNumber('rounds', rounds),
    model: {
      latencyMs: wholeNumber('bucket-ms', flags['bucket-ms'], 0),
      megabytesPerSecond: wholeNumber('bucket-mbs', flags['bucket-mbs']),
      callsAtOnce: wholeNumber('bucket-calls', flags['bucket-calls']),
    },
    out: resolve(flags.out),
    all: flags.all,
    isolated,
    profile,
    publish,
    help,
  }
}
