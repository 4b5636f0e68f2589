import { posix } from 'node:path';

const MAY_BE_RESERVED = /meterbook|%/i;
const RESERVED = /^\/_meterbook([/;]|$)/i;

/**
 * Whether a URL is below `/_meterbook/`, however it is spelled. The proxy forwards none of these, so
 * a later release can add a route there without hiding one of the product's.
 */
export function isReserved(url: string): boolean {
  if (!MAY_BE_RESERVED.test(url)) return false;
  const path = url
    .replace(/^https?:\/\/[^/?#]*/i, '')
    .replace(/[?#].*/s, '')
    .replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    .replaceAll('\\', '/');
  return RESERVED.test(path) || RESERVED.test(posix.normalize(path));
}
