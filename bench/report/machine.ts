import { readFileSync } from 'node:fs'
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { GIB } from '../input/content.ts'
import { ROOT, RUNTIMES } from '../processes/runtimes.ts'
import type { BucketModel } from '../storage/modelled-bucket.ts'

const PEERS = [
  '@mjackson/multipart-parser',
  '@remix-run/multipart-parser',
  'multipasta',
  'busboy',
  '@fastify/busboy',
  'picoquery',
  'qs',
  '@aws-sdk/lib-storage',
  '@tus/server',
]

const versionOf = (name: string): string =>
  JSON.parse(readFileSync(join(ROOT, 'node_modules', name, 'package.json'), 'utf8')).version

export type Machine = ReturnType<typeof thisMachine>

export function thisMachine() {
  const memory = `${Math.round(totalmem() / GIB)} GiB`
  return {
    date: new Date().toISOString().slice(0, 10),
    hardware: `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${memory}, ${type()} ${arch()}`,
    runtimes: Object.entries(RUNTIMES).map(([name, title]) => `${title} ${versionOf(name)}`),
    peers: PEERS.map((name) => `${name} ${versionOf(name)}`),
  }
}

export const describeMachine = ({ date, hardware, runtimes, peers }: Machine, model: BucketModel) =>
  [
    `- Measured on ${date}: ${hardware}.`,
    `- Runtimes: ${runtimes.join(', ')}.`,
    `- Peers: ${peers.map((peer) => `\`${peer}\``).join(', ')}.`,
    `- Assumptions about the bucket: ${model.latencyMs} ms and ${model.megabytesPerSecond} MB/s for each call, and ${model.callsAtOnce} calls at once for a request.`,
  ].join('\n')
