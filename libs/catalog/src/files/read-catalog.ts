import type { z } from 'zod';
import type { Catalog, CatalogProblem } from '../catalog';
import { catalogSchema } from '../schema/catalog-schema';
import { DataReader, type Located } from './data-reader';
import { decodeText } from './decode-text';
import { parseYaml } from './parse-yaml';
import { TextFault } from './text-fault';

const MAX_MEBIBYTES = 2;
const MAX_PROBLEMS = 100;
const MAX_TEXT_LENGTH = 300;

const WRITTEN_FOR_PEOPLE = /^\d+([,.'’_\s]\d+)+$/;

interface Fault {
  path: string;
  message: string;
  offset: number;
}

/** Reads a catalog from YAML or JSON. Problems come in the file's order, at most 100 of them. */
export function readCatalog(
  input: string | Uint8Array,
): { catalog: Catalog } | { problems: CatalogProblem[] } {
  if (input.length > MAX_MEBIBYTES * 2 ** 20) {
    return { problems: [{ path: '', message: `The file is larger than ${MAX_MEBIBYTES} MiB` }] };
  }

  const text = decodeText(input);
  try {
    const data = new DataReader(text, parseYaml(text)).read();
    const result = catalogSchema.safeParse(data.value);
    if (result.success) return { catalog: result.data };
    const faults = result.error.issues.flatMap((issue) => faultsOf(issue, data));
    return { problems: toProblems(faults, text) };
  } catch (error) {
    if (!(error instanceof TextFault)) throw error;
    const { message, offset } = error;
    return { problems: toProblems([{ path: '', message, offset }], text) };
  }
}

function faultsOf(issue: z.core.$ZodIssue, data: Located): Fault[] {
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
  if (wantsNumber && typeof value === 'string' && WRITTEN_FOR_PEOPLE.test(value)) {
    return `${issue.message}, not "${value}": write no thousands separators, and a point for decimals`;
  }
  return issue.message;
}

/** What is at a path. For a missing field, that is no value, at the mapping that lacks it. */
function locate(data: Located, path: string[]): Located {
  return path.reduce<Located>(
    (parent, key) => parent.children?.get(key) ?? { value: undefined, offset: parent.offset },
    data,
  );
}

function toProblems(faults: Fault[], text: string): CatalogProblem[] {
  let line = 1;
  let position = 0;
  return faults
    .sort((first, second) => first.offset - second.offset)
    .slice(0, MAX_PROBLEMS)
    .map(({ path, message, offset }) => {
      for (; position < offset; position++) if (text[position] === '\n') line++;
      return { path: printable(path), message: printable(message), line };
    });
}

/** Problems quote the file, and end up in terminals and logs. */
function printable(text: string): string {
  const short = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
  return short.replace(
    /[\p{Cc}\p{Cf}\p{Cs}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16) ?? ''}}`,
  );
}
