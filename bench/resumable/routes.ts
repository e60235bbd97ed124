// What the client and the servers agree on.

export const TUS_PATH = '/files'

/** Every server stores every file under this key, so that the check knows where to look. */
export const KEY = 'upload'
