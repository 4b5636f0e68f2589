import { stringify } from 'csv-stringify/sync';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';

export const formatSchema = z.enum(['json', 'csv']).default('json');

// A spreadsheet may trim a cell, and in much of the world it starts a new one at a semicolon.
const BEFORE_A_FORMULA = /(^|[;\t\r\n])(?=[\s"]*[=+\-@＝＋－＠])/g;

/** Rows as CSV under a header. An apostrophe goes before any text that could run as a formula. */
export function toCsv<Row extends object>(rows: Row[], columns: (keyof Row & string)[]): string {
  return stringify(rows, {
    header: true,
    columns,
    escape_formulas: true,
    quoted_match: /[;\t\r\n]/,
    cast: { string: (text) => text.replace(BEFORE_A_FORMULA, "$1'") },
  });
}

/** Makes the reply a download of `name.csv`, and returns its body. */
export function sendCsv<Row extends object>(
  reply: FastifyReply,
  name: string,
  rows: Row[],
  columns: (keyof Row & string)[],
): string {
  const body = toCsv(rows, columns);
  reply.type('text/csv; charset=utf-8');
  reply.header('content-disposition', `attachment; filename="${name}.csv"`);
  return body;
}
