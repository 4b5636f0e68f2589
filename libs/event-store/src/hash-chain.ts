import { hash } from 'node:crypto';

/** The previous hash of a stream's first event. */
export const NO_HASH = '';

/** The SHA-256, in hexadecimal, of the predecessor's hash (as that same text) and the body. */
export function chainHash(previousHash: string, body: string): string {
  return hash('sha256', previousHash + body, 'hex');
}
