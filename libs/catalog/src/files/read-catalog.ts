import type { z } from 'zod';
import type { Catalog, CatalogProblem } from '../catalog';
import { findWarnings } from '../prices/warnings';
import { catalogSchema } from '../schema/catalog-schema';
import { DataReader, type Located } from './data-reader';
import { decodeText, ParseError, parseYaml } from './parse-yaml';

const MAX_FILE_MIB = 2;
const MAX_PROBLEMS = 100;
const MAX_TEXT_LENGTH = 300;

const NUMBER_WITH_SEPARATORS = /^\d+([,.'’_\s]\d+)+$/;

interface LocatedProblem {
  path: string;
  message: string;
  offset: number;
}

export interface CheckedCatalog {
  catalog: Catalog;
  /** What is valid but probably a mistake. */
  warnings: CatalogProblem[];
}

/** Reads a catalog from YAML or JSON. Problems come in the file's order, at most 100 of them. */
export function readCatalog(
  input: string | Uint8Array,
): { catalog: Catalog } | { problems: CatalogProblem[] } {
  const result = read(input);
  return 'problems' in result ? result : { catalog: result.catalog };
}

/** Reads a catalog as `readCatalog` does, and also returns its first 100 warnings. */
export function checkCatalog(
  input: string | Uint8Array,
): CheckedCatalog | { problems: CatalogProblem[] } {
  const result = read(input);
  if ('problems' in result) return result;
  const { catalog, data, text } = result;
  const warnings = [...findWarnings(catalog)].map(({ path, message }) => ({
    path: path.join('.'),
    message,
    offset: locate(data, path.map(String)).offset,
  }));
  return { catalog, warnings: problemsIn(text, warnings) };
}

function read(
  input: string | Uint8Array,
): { catalog: Catalog; data: Located; text: string } | { problems: CatalogProblem[] } {
  if (input.length > MAX_FILE_MIB * 2 ** 20) {
    return { problems: [{ path: '', message: `The file is larger than ${MAX_FILE_MIB} MiB` }] };
  }

  const text = decodeText(input);
  try {
    const data = new DataReader(text, parseYaml(text)).read();
    const result = catalogSchema.safeParse(data.value);
    if (result.success) return { catalog: result.data, data, text };
    const found = result.error.issues.flatMap((issue) => problemsOf(issue, data));
    return { problems: problemsIn(text, found) };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const { message, offset } = error;
    return { problems: problemsIn(text, [{ path: '', message, offset }]) };
  }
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
  let line = 1;
  let position = 0;
  return found
    .sort((first, second) => first.offset - second.offset)
    .slice(0, MAX_PROBLEMS)
    .map(({ path, message, offset }) => {
      for (; position < offset; position++) if (text[position] === '\n') line++;
      return { path: printable(path), message: printable(message), line };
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
