import { hash } from 'node:crypto';

const MAX_PLAIN_LABEL_LENGTH = 512;
const DIGEST_PREFIX = 'sha256:';

/**
 * A label as PostgreSQL indexes it. An index entry holds about 2,700 bytes and no NUL, and one
 * label that breaks either rule would fail its whole batch, so a digest stands in for it.
 */
export function storedLabel(label: string | undefined): string | null {
  if (label === undefined) return null;
  const isPlain =
    label.length <= MAX_PLAIN_LABEL_LENGTH &&
    !label.includes('\0') &&
    !label.startsWith(DIGEST_PREFIX);
  return isPlain ? label : DIGEST_PREFIX + hash('sha256', label, 'hex');
}
