// Sends a value as a form that was written by hand would: unticked boxes and empty lists send nothing, and
// a control that was left empty sends "".

import { SPEC } from './specs.ts'

const isContainer = ({ kind, members }) => /list|tuple|record|object/.test(members?.[0].kind ?? kind)
const isSilent = (entries) => entries.every(([, text]) => text === '')

/** `style` has the habits in which forms differ: `dots`, `repeats`, `step` between rows, `hiddenInputs`. */
export function entriesFor(spec, value, style, name = '') {
  const within = (key) =>
    name === '' ? key : style.dots && !`${key}`.includes('.') ? `${name}.${key}` : `${name}[${key}]`
  switch (spec.kind) {
    case 'boolean':
      return [...(style.hiddenInputs ? [[name, '0']] : []), ...(value ? [[name, 'on']] : [])]
    case 'nullable':
      if (value !== null) return audible(spec.spec, value, style, name)
      return [[name, spec.spec.kind === 'string' ? '\0' : '']]
    case 'list':
      if (
        style.repeats &&
        !isContainer(spec.spec.kind === 'nullable' ? spec.spec.spec : spec.spec) &&
        value.length > 1
      ) {
        return value.map((item) => audible(spec.spec, item, { ...style, hiddenInputs: false }, name)[0])
      }
      return value.flatMap((item, at) => audible(spec.spec, item, style, within(at * style.step)))
    case 'tuple':
      return spec.places.flatMap((place, at) => entriesFor(place, value[at], style, within(at)))
    case 'record':
      return Object.entries(value).flatMap(([key, item]) => audible(spec.spec, item, style, within(key)))
    default:
      if (!isContainer(spec)) return value === false ? [] : [[name, `${value}`]]
      return Object.entries(value[SPEC].fields).flatMap(([key, field]) =>
        fieldEntries(field, value[key], style, within(key)),
      )
  }
}

function fieldEntries({ spec, presence }, value, style, name) {
  if (presence === 'required') return entriesFor(spec, value, style, name)
  if (value !== undefined) return audible(spec, value, style, name)
  return /string|nullable|boolean/.test(spec.kind) || isContainer(spec) ? [] : [[name, '']]
}

/** Where sending nothing would mean that there is no value, a form has to say more. */
function audible(spec, value, style, name) {
  const entries = entriesFor(spec, value, style, name)
  if (value === null || typeof value === 'string' || !isSilent(entries)) return entries
  return [[name, JSON.stringify(value)]]
}
