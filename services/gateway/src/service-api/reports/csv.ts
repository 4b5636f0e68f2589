import { type Batches, inSlices } from '@meterbook/runtime';
import { stringify } from 'csv-stringify/sync';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { send, type Streamed } from './streaming';

export const csvFields = {
  format: z.enum(['json', 'csv']).default('json'),
  bom: z.stringbool().optional().describe('Starts a CSV with the mark by which Excel knows UTF-8'),
};

export interface CsvFile<Row> {
  name: string;
  columns: readonly (keyof Row & string)[];
  /** The columns of amounts that may be negative. Their minus sign is no formula. */
  signed?: readonly (keyof Row & string)[];
  bom?: boolean;
}

// A spreadsheet may trim a cell, and in much of the world it starts a new one at a semicolon.
const BEFORE_A_FORMULA = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

const FAILURE_NOTE = '"ERROR: Meterbook could not finish this file, and rows are missing\n';

/**
 * Makes the reply a download of `name.csv`, and returns its body. An object is written as JSON, and an
 * apostrophe goes before any text that could run as a formula.
 */
export function sendCsv<Row extends object>(
  reply: FastifyReply,
  file: CsvFile<Row>,
  batches: Batches<Row>,
): Promise<Streamed> {
  const headers = {
    'content-type': 'text/csv; charset=utf-8',
    'content-disposition': `attachment; filename="${file.name}.csv"`,
  };
  // The note's quote is never closed, so a CSV parser refuses the file too.
  return send(reply, writeCsv(file, batches), headers, FAILURE_NOTE);
}

export async function* writeCsv<Row extends object>(
  { columns, signed = [], bom }: CsvFile<Row>,
  batches: Batches<Row>,
): AsyncGenerator<string> {
  const lines = (records: unknown[][]): string => stringify(records, { quoted_match: /[;\t\r\n]/ });
  const cellsOf = (row: Row): unknown[] =>
    columns.map((name) => (signed.includes(name) ? row[name] : toCell(row[name])));

  yield (bom ? '\uFEFF' : '') + lines([columns.map(toCell)]);
  for await (const rows of inSlices(batches)) yield lines(rows.map(cellsOf));
}

function toCell(value: unknown): unknown {
  if (typeof value === 'boolean') return String(value);
  if (typeof value === 'object' && value !== null) return toCell(JSON.stringify(value));
  if (typeof value !== 'string') return value;
  return value.replace(BEFORE_A_FORMULA, "$1'").replace(/^[\t\r]/, "'$&");
}
