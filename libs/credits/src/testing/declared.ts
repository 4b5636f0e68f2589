import { readFileSync } from 'node:fs';

// Types leave nothing behind at run time, so these lists are read from their declarations.

function declared(file: string, declaration: RegExp, name: RegExp): string[] {
  const source = readFileSync(new URL(`../${file}`, import.meta.url), 'utf8');
  return source.match(declaration)[0].match(name);
}

const MEMBER = /(?<=^ {2})\w+(?=:)/gm;

export const EVENT_TYPES = declared('events.ts', /^export interface Facts \{.*?^\}/ms, MEMBER);
/** The names of the fields of events and of their parts. */
export const EVENT_FIELDS = declared('events.ts', /^.*/s, /(?<=^ +|[{;] )[a-z]\w*(?=\??:)/gm);
export const COMMAND_TYPES = declared(
  'commands.ts',
  /^export interface Commands \{.*?^\}/ms,
  MEMBER,
);
export const REFUSAL_CODES = declared('refusal.ts', /type RefusalCode =.*?;/s, /(?<=')\w+/g);
