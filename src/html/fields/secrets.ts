// Recognizes password fields, and keeps their values out of pages, cookies and messages.

import { descendants, type FormNode } from './form-node.ts'

const PASSWORD = /(?:pass|\bpass )(?:words?|phrases?)|passwd|pwd/

/** After "password", any other word makes a name for something about a password, such as its hint or policy. */
const QUALIFIER =
  /^(?:(?:confirm|repeat|retype|reenter|verif|hash).*|again|check|conf|new|old|current|first|second|one|two|plain|plaintext|text|str|string|raw|value|input|field|encrypted|admin|root|user|db|smtp|)$/

const OTHER_SECRET = /\b(?:token|secret|key|code|answer|salt|digest)$/

/** Whether a path is that of a password, as `newPassword`, `password_confirmation` and `passwords.0` are. */
export function namesPassword(keys: string[]): boolean {
  const names = keys.map((key) => key.replace(/(?<=[a-z])(?=[A-Z])|[\W\d_]+/g, ' ').toLowerCase())
  if (/\b(?:hint|reminder|question|policy)\b(?!.*answer)/.test(names.at(-1) ?? '')) return false
  return names.some((name) => {
    const [, ...following] = name.split(PASSWORD)
    const rest = following.at(-1)?.trim()
    if (rest === undefined) return false
    return (
      /^(?:for|of|to) /.test(rest) ||
      OTHER_SECRET.test(rest) ||
      rest.split(' ').every((word) => QUALIFIER.test(word))
    )
  })
}

/** The values that the form shows: no passwords, and nothing that it has no field for. */
export function shownValues({ secret, value, children, shape }: FormNode): unknown {
  if (secret) return undefined
  if (children.length === 0 || value == null) return value
  if (shape.kind === 'array') return children.filter((row) => row.value !== undefined).map(shownValues)
  return Object.fromEntries(children.map((child) => [child.keys.at(-1), shownValues(child)]))
}

/** Some libraries quote the refused text in their messages. */
export function withoutPasswords<T extends { message: string }>(issues: readonly T[], root: FormNode): T[] {
  const passwords = descendants(root).filter(({ secret, value }) => secret && value)
  return issues.map((issue) => ({
    ...issue,
    message: passwords.reduce((message, { value }) => message.replaceAll(`"${value}"`, '"…"'), issue.message),
  }))
}
