import { getMultipartBoundary, MultipartParser } from '@remix-run/multipart-parser'
import { wholeParts } from './whole-parts.ts'

export const remixParts = wholeParts({ MultipartParser, getMultipartBoundary })
