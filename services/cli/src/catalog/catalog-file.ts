import { createReadStream } from 'node:fs';
import {
  type CatalogDraft,
  type CatalogProblem,
  checkCatalog,
  type CheckedCatalog,
  readCatalog,
} from '@meterbook/catalog';
import { explainFileError, printJson, warn } from '../terminal/output';

// This is above the limit of `readCatalog`, so a file that is cut off here is refused as too large.
export const MAX_READ_BYTES = 16 * 1024 * 1024;

/** Returns the catalog in a file. If it has problems, they are printed and the command fails. */
export async function loadCatalog(
  path: string,
  options: { json?: boolean },
): Promise<CatalogDraft | undefined> {
  const result = readCatalog(await readStart(path));
  if ('catalog' in result) return result;
  failWith(result.problems, path, options);
  return undefined;
}

/** As `loadCatalog`, with the catalog's warnings. */
export async function loadCheckedCatalog(
  path: string,
  options: { json?: boolean },
): Promise<CheckedCatalog | undefined> {
  const result = checkCatalog(await readStart(path));
  if ('catalog' in result) return result;
  failWith(result.problems, path, options);
  return undefined;
}

export function failWith(
  problems: CatalogProblem[],
  file: string,
  options: { json?: boolean },
  advice?: string,
): void {
  process.exitCode = 1;
  if (options.json) {
    printJson({ valid: false, problems, advice });
    return;
  }
  for (const problem of problems) warn(describe(problem, file, ''));
  advice?.split('\n').forEach(warn);
}

export function printWarnings(warnings: CatalogProblem[], file: string): void {
  for (const warning of warnings) warn(describe(warning, file, 'warning: '));
}

function describe({ line, path, message }: CatalogProblem, file: string, label: string): string {
  return `${file}${line === undefined ? '' : `:${line}`}: ${label}${path && `${path} `}${message}`;
}

/** Reads a file, or standard input for `-`, and stops soon after `MAX_READ_BYTES`. */
export async function readStart(path: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const stream: AsyncIterable<Buffer> = path === '-' ? process.stdin : createReadStream(path);
    for await (const chunk of stream) {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_READ_BYTES) break;
    }
  } catch (error) {
    throw explainFileError(path, error);
  }
  return Buffer.concat(chunks);
}
