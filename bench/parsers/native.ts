import type { Parse } from './parse.ts'

export const nativeForm: Parse = async (request, check) => {
  for (const [name, value] of await request.formData()) {
    if (typeof value === 'string') check.field(name, value)
    else if (check.comparesBytes)
      check.file(name, value.name).write(new Uint8Array(await value.arrayBuffer()))
    else check.file(name, value.name).size = value.size
  }
}

export const nativeJson: Parse = async (request, check) => check.value(await request.json())
