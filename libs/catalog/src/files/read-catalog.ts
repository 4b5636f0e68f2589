import type { z } from 'zod';
import type { Catalog, CatalogDraft, CatalogProblem } from '../catalog';
import { findWarnings } from '../prices/warnings';
import { catalogSchema } from '../schema/catalog-schema';
import { isSameCatalog } from '../versions/difference';
import { DataReader, type Located } from './data-reader';
import { decodeText, ParseError, parseYaml } from './parse-yaml';
import { repairsOf } from './repairs';

const MAX_FILE_MIB = 2;
const MAX_PROBLEMS = 100;
const MAX_TEXT_LENGTH = 300;

const NUMBER_WITH_SEPARATORS = /^\d+([,.'’_\s]\d+)+$/;

interface LocatedProblem {
  path: string;
  message: string;
  offset: number;
}

export interface CheckedCatalog extends CatalogDraft {
  /** What is valid but probably a mistake. */
  warnings: CatalogProblem[];
}

/** `text` is what was parsed: the file's own, or a repair of it. */
type Reading = { text: string } & (
  { catalog: Catalog; data: Located } | { problems: CatalogProblem[] }
);

/** Reads a catalog from YAML or JSON. Problems come in the file's order, at most 100 of them. */
export function readCatalog(
  input: string | Uint8Array,
): CatalogDraft | { problems: CatalogProblem[] } {
  const reading = read(input);
  return 'problems' in reading ? { problems: reading.problems } : draftOf(reading);
}

/** Reads a catalog as `readCatalog` does, and also returns its first 100 warnings. */
export function checkCatalog(
  input: string | Uint8Array,
): CheckedCatalog | { problems: CatalogProblem[] } {
  const reading = read(input);
  if ('problems' in reading) return { problems: reading.problems };
  const { catalog, data, text } = reading;
  const warnings = [...findWarnings(catalog)].map(({ path, message }) => ({
    path: path.join('.'),
    message,
    offset: locate(data, path.map(String)).offset,
  }));
  return { ...draftOf(reading), warnings: problemsIn(text, warnings) };
}

/** Returns the text as written if that is a catalog, and otherwise its repair, if it has one. */
export function repairedText(text: string): string {
  return repairsOf(text).length > 0 ? readOrRepair(text).text : text;
}

function read(input: string | Uint8Array): Reading {
  if (input.length <= MAX_FILE_MIB * 2 ** 20) return readOrRepair(decodeText(input));
  const message = `The file is larger than ${MAX_FILE_MIB} MiB`;
  return { text: '', problems: [{ path: '', message }] };
}

/** A valid text is never repaired. A repair counts only if no other repair gives another catalog. */
function readOrRepair(text: string): Reading {
  const asWritten = readText(text);
  if ('catalog' in asWritten) return asWritten;

  const [valid, ...others] = repairsOf(text)
    .map(readText)
    .filter((each) => 'catalog' in each);
  const isCertain = valid && others.every(({ catalog }) => isSameCatalog(catalog, valid.catalog));
  return isCertain ? valid : asWritten;
}

function readText(text: string): Reading {
  try {
    const data = new DataReader(text, parseYaml(text)).read();
    const result = catalogSchema.safeParse(data.value);
    if (result.success) return { text, data, catalog: result.data };
    const found = result.error.issues.flatMap((issue) => problemsOf(issue, data));
    return { text, problems: problemsIn(text, found) };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const { message, offset } = error;
    return { text, problems: problemsIn(text, [{ path: '', message, offset }]) };
  }
}

function draftOf({ catalog, data, text }: Extract<Reading, { catalog: Catalog }>): CatalogDraft {
  const missing = (['operations', 'addons'] as const).flatMap((section) =>
    catalog[section].flatMap((_, index) => {
      const { value, offset } = locate(data, [section, String(index), 'id']);
      return value === undefined ? [{ section, index, offset }] : [];
    }),
  );
  return missing.length > 0 ? { catalog, missingIds: withLines(text, missing) } : { catalog };
}

function problemsOf(issue: z.core.$ZodIssue, data: Located): LocatedProblem[] {
  const path = issue.path.map(String);
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => ({
      path: [...path, key].join('.'),
      message: 'is not a known field',
      offset: locate(data, [...path, key]).offset,
    }));
  }

  const { value, offset } = locate(data, path);
  return [{ path: path.join('.'), message: explain(issue, value), offset }];
}

function explain(issue: z.core.$ZodIssue, value: unknown): string {
  if (value === undefined) return 'is required';
  if (issue.path.length === 0 && issue.code === 'invalid_type') {
    return 'A catalog must be a mapping with plans and operations';
  }
  const wantsNumber = /^must be a (decimal|whole number from)/.test(issue.message);
  if (wantsNumber && typeof value === 'string' && NUMBER_WITH_SEPARATORS.test(value)) {
    return `${issue.message}, not "${value}": write no thousands separators, and a point for decimals`;
  }
  return issue.message;
}

/** Returns the value at a path. A missing field gets the offset of the mapping that lacks it. */
function locate(data: Located, path: string[]): Located {
  return path.reduce<Located>(
    (parent, key) => parent.children?.get(key) ?? { value: undefined, offset: parent.offset },
    data,
  );
}

export function problemsIn(text: string, found: LocatedProblem[]): CatalogProblem[] {
  return withLines(text, found)
    .slice(0, MAX_PROBLEMS)
    .map(({ path, message, line }) => ({
      path: printable(path),
      message: printable(message),
      line,
    }));
}

/** Sorts what was found into the text's order, and gives each its line in place of its offset. */
function withLines<Found extends { offset: number }>(
  text: string,
  found: Found[],
): (Omit<Found, 'offset'> & { line: number })[] {
  let line = 1;
  let position = 0;
  return found
    .sort((first, second) => first.offset - second.offset)
    .map(({ offset, ...rest }) => {
      for (; position < offset; position++) if (text[position] === '\n') line++;
      return { ...rest, line };
    });
}

/** Problems quote the file and are shown in terminals and logs, so control characters are escaped. */
function printable(text: string): string {
  const short = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
  return short.replace(
    /[\p{Cc}\p{Cf}\p{Cs}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16) ?? ''}}`,
  );
}
