import { describe } from 'vitest'
import { useServer } from '../support/servers.ts'
import { draftsSuite } from './drafts.ts'
import { keysSuite } from './keys.ts'
import { protocolSuite } from './protocol.ts'
import { transformSuite } from './transform.ts'
import { upgradeSuite } from './upgrade.ts'

/** What every store must do, on one server. */
export function describeStore(store) {
  describe(`on ${store}`, () => {
    const server = useServer(store)
    for (const suite of [protocolSuite, keysSuite, draftsSuite, transformSuite, upgradeSuite])
      suite(server, store)
  })
}
