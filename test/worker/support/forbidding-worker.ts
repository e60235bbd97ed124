// The service, on a runtime that allows less at start-up than workerd does.
import { createService } from 'partwise/worker'

const { importKey } = crypto.subtle
crypto.subtle.importKey = (...args) => {
  if (Date.now() === 0) throw new Error('Disallowed operation called within global scope')
  return importKey.apply(crypto.subtle, args)
}

export default createService()
