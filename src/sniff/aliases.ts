/** Other names in use for a type, both sides without the prefixes that `comparable` drops. */
const ALIASES: Record<string, string | undefined> = {
  'image/jpg': 'image/jpeg',
  'image/pjpeg': 'image/jpeg',
  'image/svg': 'image/svg+xml',
  'image/ms-bmp': 'image/bmp',
  'image/microsoft.icon': 'image/icon',
  'image/fuji-raf': 'image/fujifilm-raf',
  'image/photoshop': 'image/adobe.photoshop',
  'audio/dlna.adts': 'audio/aac',
  'audio/aifc': 'audio/aiff',
  'audio/mid': 'audio/midi',
  'audio/m4b': 'audio/mp4',
  'audio/mp3': 'audio/mpeg',
  'audio/m4a': 'audio/mp4',
  'audio/wave': 'audio/wav',
  'audio/opus': 'audio/ogg',
  'video/m4v': 'video/mp4',
  'video/avi': 'video/msvideo',
  'video/dlna.mpeg-tts': 'video/mp2t',
  'application/ms-asf': 'video/ms-asf',
  'application/font-woff': 'font/woff',
  'application/bzip': 'application/bzip2',
  'application/java': 'application/java-vm',
  'application/jsonl': 'application/ndjson',
  'application/iwork-keynote-sffkey': 'application/apple.keynote',
  'application/iwork-numbers-sffnumbers': 'application/apple.numbers',
  'application/iwork-pages-sffpages': 'application/apple.pages',
  'text/xml': 'application/xml',
  'text/rtf': 'application/rtf',
  'text/yaml': 'application/yaml',
  'text/comma-separated-values': 'text/csv',
  'application/csv': 'text/csv',
  'application/javascript': 'text/javascript',
  'application/zip-compressed': 'application/zip',
  'application/rar-compressed': 'application/rar',
  'application/msdos-program': 'application/msdownload',
  'application/ms-dos-executable': 'application/msdownload',
  'application/microsoft.portable-executable': 'application/msdownload',
}

/**
 * One spelling for all the names of a type; for comparing, not for showing. Most aliases come from a type
 * losing "x-" or gaining "vnd." on being registered, so those prefixes do not count.
 */
export function comparable(type: string): string {
  const bare = type.toLowerCase().replace(/;.*|\s|(?<=\/)(?:x-|vnd\.)/gs, '')
  return (bare.includes('/') && ALIASES[bare]) || bare
}
