const lastWrites = new Map<string, number>()

/** `nthCall` fails that one call, whatever it is. `latencyMs` delays each call by up to that long. `writeRate` is R2's. */
export function withFaults(bucket, faults) {
  let {
    recordWrites = 0,
    writesLand,
    recordDeletes,
    fileDeletes,
    pageSize,
    nthCall,
    latencyMs,
    writeRate,
  } = faults
  const fault = () => new Error('We encountered an internal error. Please try again. (10001)')
  const faulty = {
    async put(key, ...rest) {
      if (!key.includes('/records/') || recordWrites-- <= 0) return bucket.put(key, ...rest)
      if (writesLand) await bucket.put(key, ...rest)
      throw fault()
    },
    async delete(keys) {
      if (String(keys).includes('/files/') ? fileDeletes : recordDeletes) throw fault()
      return bucket.delete(keys)
    },
    list: (options) => bucket.list({ ...options, limit: pageSize ?? options.limit }),
  }
  const call = async (name, ...args) => {
    if (latencyMs) await scheduler.wait(Math.random() * latencyMs)
    if (--nthCall === 0) throw fault()
    if (writeRate && (name === 'put' || name === 'delete')) limitWrites(String(args[0]))
    return faulty[name] ? faulty[name](...args) : bucket[name](...args)
  }
  const isRemote = (name) => ['head', 'get', 'put', 'delete', 'list'].includes(name)
  return new Proxy(faulty, {
    get: (_, name) => (isRemote(name) ? call.bind(null, name) : bucket[name].bind(bucket)),
  })
}

/** R2 takes one write a second to a key. */
function limitWrites(key) {
  if (Date.now() - (lastWrites.get(key) ?? 0) < 1000) throw new Error('Reduce your request rate. (10058)')
  lastWrites.set(key, Date.now())
}
