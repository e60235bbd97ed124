import { descendants, type FormNode } from './form-node.ts'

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
