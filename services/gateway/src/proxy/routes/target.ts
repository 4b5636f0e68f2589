import { ApiError } from '../../edge/http/api-error';

const MAX_PATH_LENGTH = 4_096;
const SCHEME_AND_HOST = /^https?:\/\/[^/?#]*/i;
const BEYOND_ASCII = /[\x80-\xff]/g;

/** What a request line asks for, with doubled slashes and dot segments resolved. */
interface Target {
  /** As the caller spelled them. None is empty. */
  segments: string[];
  hasTrailingSlash: boolean;
  /** Empty, or from its `?` on. */
  query: string;
}

/** A host in the request line is left behind: only the path and the query go on. */
export function readTarget(url: string): Target {
  const local = url.replace(SCHEME_AND_HOST, '').replace(BEYOND_ASCII, escapeByte);
  const queryAt = local.includes('?') ? local.indexOf('?') : local.length;
  const path = local.slice(0, queryAt) || '/';

  if (!path.startsWith('/')) throw ApiError.invalid('path', 'must start with a slash');
  if (path.length > MAX_PATH_LENGTH) {
    throw ApiError.invalid('path', `must be at most ${MAX_PATH_LENGTH} characters`);
  }
  if (local.includes('#') || path.includes('\\')) {
    throw ApiError.invalid('path', 'must have # and \\ percent-encoded');
  }

  const segments: string[] = [];
  for (const segment of path.split('/')) {
    const meaning = decodeSegment(segment);
    if (meaning === '..') segments.pop();
    else if (meaning !== '' && meaning !== '.') segments.push(segment);
  }
  const hasTrailingSlash = path.endsWith('/') && segments.length > 0;
  return { segments, hasTrailingSlash, query: local.slice(queryAt) };
}

export function pathOf({ segments, hasTrailingSlash }: Target): string {
  return `/${segments.join('/')}${hasTrailingSlash ? '/' : ''}`;
}

export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw ApiError.invalid('path', 'must be percent-encoded UTF-8');
  }
}

// Node reads a request line as Latin-1, so each character is one byte.
function escapeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase()}`;
}
