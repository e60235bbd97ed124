import { noise } from '../support/requests.ts'

export const FILENAME = 'Zoë\'s "big" file; 100%.bin'
export const CONTENT = noise(6_000_000)

export function sendForm(url: string) {
  const body = new FormData()
  body.append('user[name]', 'Zoë')
  body.append('docs[]', new File([CONTENT], FILENAME))
  return fetch(url, { method: 'POST', body })
}
