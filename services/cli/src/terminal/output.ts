import { getSystemErrorMap } from 'node:util';

/** Writes a command's result to standard output. */
export function printLines(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

export function printJson(value: unknown): void {
  printLines(JSON.stringify(value, null, 2).split('\n'));
}

/** Writes to standard error, so that piped output holds only the result. */
export function warn(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** Names the file and the cause, without the system call and its code. */
export function explainFileError(path: string, error: unknown): Error {
  const { errno = 0, code, message } = error as NodeJS.ErrnoException;
  const reason = code === 'EISDIR' ? 'it is a folder' : getSystemErrorMap().get(errno)?.[1];
  return new Error(`Cannot read ${path}: ${reason ?? message}`, { cause: error });
}

// Control characters, line separators, and the marks that reorder the text around them.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const MAX_QUOTE_LENGTH = 60;

/** Escapes what a terminal would interpret. The escapes are valid in JSON strings too. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function shorten(text: string, maxLength: number): string {
  return text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
}

/** Quotes, shortens and escapes a user's text for a message. */
export function quoted(text: string): string {
  return `"${printable(shorten(text, MAX_QUOTE_LENGTH))}"`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}
