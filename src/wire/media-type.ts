import { trimEnd } from './text/ascii.ts'

export interface MediaType {
  /** `type/subtype`, in lower case. */
  essence: string
  parameters: ReadonlyMap<string, string>
}

const USUAL = /^([a-z]+\/[a-z-]+)(?:; ?(boundary|charset)=([\w-]+))?$/
const NO_PARAMETERS = new Map<string, string>()
const ESSENCE = /^[\t\n\r ]*([\w!#$%&'*+.^`|~-]+\/[\w!#$%&'*+.^`|~-]+)[\t\n\r ]*(?=;|$)/
const PARAMETER = /;[\t\n\r ]*([^;=]*)(?:=(?:"((?:[^"\\]|\\.?)*)[^;]*|([^;]*)))?/sy
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
// Runs to a comma that is outside quotes and followed by another type. A boundary may hold other commas.
const LISTED_TYPE = /[^,](?:"(?:[^"\\]|\\.)*"?|[^,]|,(?! *(?:application|multipart|text|\*)\/))*/gis
const OTHER_JSON = /^(?:(?:application|text)\/(?:x-)?json|application\/(?:csp-report|json-rpc))$/
const PARAMETER_VALUE = /^[\t -~\x80-\xff]*$/

/** Reads a Content-Type as WHATWG MIME Sniffing §4.4 does: bad parameters are dropped, the first of a name wins. */
export function parseMediaType(header: string): MediaType | undefined {
  const usual = USUAL.exec(header)
  if (usual)
    return { essence: usual[1], parameters: usual[2] ? new Map().set(usual[2], usual[3]) : NO_PARAMETERS }
  const text = trimEnd(header)
  const essence = ESSENCE.exec(text)
  if (!essence) return undefined
  const parameters = new Map<string, string>()
  PARAMETER.lastIndex = essence[0].length
  for (let match = PARAMETER.exec(text); match; match = PARAMETER.exec(text)) {
    const [, name, quoted, bare = ''] = match
    const value = quoted?.replace(/\\(.)/gs, '$1') ?? (trimEnd(bare) || undefined)
    if (value === undefined || !TOKEN.test(name) || !PARAMETER_VALUE.test(value)) continue
    if (!parameters.has(name.toLowerCase())) parameters.set(name.toLowerCase(), value)
  }
  return { essence: essence[1].toLowerCase(), parameters }
}

export function requestMediaType(headers: Headers): MediaType | undefined {
  const header = headers.get('content-type')
  return header ? parseRepeatable(header) : undefined
}

/**
 * A header that is set twice arrives as a list. Its first type counts, unless a later one has a boundary,
 * which only the code that wrote the body can know. Repeats of that type add their parameters.
 */
function parseRepeatable(header: string): MediaType | undefined {
  if (!header.includes(',')) return parseMediaType(header)
  const types = (header.match(LISTED_TYPE) ?? [])
    // RFC 1867 wrote a comma in place of the semicolon.
    .flatMap((one) => parseMediaType(one) ?? parseMediaType(one.replace(',', ';')) ?? [])
  const essence = (types.find(({ parameters }) => parameters.has('boundary')) ?? types[0])?.essence
  const parameters = types.flatMap((type) => (type.essence === essence ? [...type.parameters] : []))
  return essence ? { essence, parameters: new Map(parameters) } : undefined
}

export function isJsonType(essence: string): boolean {
  return essence === 'application/json' || essence.endsWith('+json') || OTHER_JSON.test(essence)
}

/** Text, JSON or XML. SVG is written in XML, but whoever sends it means a picture. */
export function isTextType(essence: string): boolean {
  return essence.startsWith('text/') || isJsonType(essence) || /^application\/(.+\+)?xml$/.test(essence)
}

export function charsetOf(header: string | undefined): string | undefined {
  return header && parseRepeatable(header)?.parameters.get('charset')
}
