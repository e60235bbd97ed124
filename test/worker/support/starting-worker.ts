// An app that notes what the service does while the Worker starts.
import { partBudget } from 'partwise/r2'
import { createService } from 'partwise/worker'

const seen = { replies: [], hooks: 0 }
const json = Response.json
Response.json = (reply, init) => {
  if (Date.now() === 0 && init.status === 201) seen.replies.push(reply)
  return json(reply, init)
}

const count = () => void seen.hooks++
const service = createService({ authorize: count, onUpload: count })
createService()

export default {
  fetch: (request, env, ctx) =>
    request.url.endsWith('/seen')
      ? json({ ...seen, usedBytes: partBudget.usedBytes })
      : service.fetch(request, env, ctx),
}
