import { relative } from 'node:path';
import { DEFAULT_DATA_FOLDER } from './data-folder';

export interface Welcome {
  url: string;
  publicUrl: string;
  folder: string;
  /** A key that Meterbook made is shown. One from a setting is only read from a file by curl. */
  key: { shown: string } | { headerFile: string };
  /** Whether the default catalog is in force, so that its plans and operations exist. */
  hasDefaultCatalog: boolean;
  /** The time of a rehearsal's clock. */
  clockTime: string | undefined;
}

/** What `start` prints when it is ready. */
export function welcome(facts: Welcome): string {
  const { url, publicUrl, folder, key, hasDefaultCatalog, clockTime } = facts;
  const rows = {
    'Service API': `${url} (reference: ${url}/docs)`,
    'Customer API': publicUrl,
    Console: `${url}/console`,
    'Admin key': 'shown' in key ? key.shown : 'the one in METERBOOK_ADMIN_KEY',
    'Data folder': folder,
    ...(clockTime ? { Clock: `${clockTime} and running (a rehearsal)` } : {}),
  };
  return [
    'Meterbook is ready. Ctrl-C stops it.',
    '',
    ...Object.entries(rows).map(([name, value]) => `  ${name.padEnd(14)}${value}`),
    '',
    hasDefaultCatalog ? 'Try a first charge:' : 'See the catalog:',
    '',
    `  ${curlLine(facts)}`,
    '',
  ].join('\n');
}

/** What `start` prints if `--catalog` is ignored because the instance already has a catalog. */
export function catalogNotPublished(
  file: string,
  folder: string,
  { retireMissing = false },
): string {
  const isDefault = relative('.', folder) === DEFAULT_DATA_FOLDER;
  const command = ['meterbook', 'catalog', 'apply', file, ...(isDefault ? [] : ['--data', folder])];
  if (retireMissing) command.push('--retire-missing');
  return (
    `${file} differs from the catalog in force and was not published: --catalog gives only the ` +
    `first one. To publish it, run\n\n  ${forShell(command)}\n` +
    (retireMissing ? '\nOr begin again with no accounts, in a new data folder: --data NEW\n' : '')
  );
}

function curlLine({ url, key, hasDefaultCatalog }: Welcome): string {
  const header = 'shown' in key ? `Authorization: Bearer ${key.shown}` : `@${key.headerFile}`;
  if (!hasDefaultCatalog) return forShell(['curl', `${url}/v1/catalog`, '-H', header]);
  return forShell([
    ...['curl', `${url}/v1/accounts/example/charges`, '-H', header],
    // With a key, the line charges once however often it is pasted.
    ...['-H', 'Idempotency-Key: first-charge', '-H', 'Content-Type: application/json'],
    ...['-d', '{"operation":"image.generate"}'],
  ]);
}

export function forShell(words: string[]): string {
  const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;
  return words.map((word) => (/^[\w@./:-]+$/.test(word) ? word : quoted(word))).join(' ');
}
