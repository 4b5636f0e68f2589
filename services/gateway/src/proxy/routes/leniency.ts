import { unescape } from 'node:querystring';

const MAX_READINGS = 128;
const PLAIN_PATH = /^[\w/-]*$/;

/** Each is something that a web server or framework does to a path before it finds a handler. */
const REWRITES: ((path: string) => string)[] = [
  decodeLeniently,
  fold,
  (path) => path.replaceAll('+', ' '),
  (path) => path.replaceAll('\\', '/'),
  // Servlet containers drop each segment's parameters. Other servers end the path at the first.
  (path) => path.replace(/;[^/]*/g, ''),
  (path) => path.replace(/;.*/s, ''),
  (path) => path.replace(/[?#\0].*/s, ''),
  // A URL parser takes what follows two slashes for a host.
  (path) => path.replace(/^\/\/[^/]*/, ''),
  // Rails takes a suffix for a format, and Windows ignores trailing dots.
  (path) => path.replace(/\.\w{1,16}(?=\/?$)/, ''),
  (path) => path.replace(/(?<=[^./])\.+(?=\/|$)/g, ''),
];

/**
 * The segments that an upstream might see in a path, after any of those rewrites in any order.
 * Returns undefined if there are too many readings to check.
 */
export function readingsOf(path: string): string[][] | undefined {
  const readings = new Set([path]);
  if (!PLAIN_PATH.test(path)) {
    // The loop also visits what it adds.
    for (const reading of readings) {
      for (const rewrite of REWRITES) readings.add(rewrite(reading));
      if (readings.size > MAX_READINGS) return undefined;
    }
  }
  return [...readings].map((reading) =>
    reading.split('/').filter((segment) => segment !== '' && segment !== '.'),
  );
}

/** The names that an upstream might take a field's name for, each as `fold` writes it. */
export function stemsOf(name: string): string[] {
  const [text = ''] = decodeLeniently(name).split('\0', 1);
  const beforeBrackets = /[^?[\].]+/.exec(fold(text))?.[0] ?? '';
  // PHP turns these characters into underscores.
  return [beforeBrackets, fold(text.trimStart().replace(/[ .[]/g, '_'))];
}

/** Without case, accents and blanks. Going through upper case makes `ſ` an `s` and `ı` an `i`. */
export function fold(text: string): string {
  return text
    .normalize('NFKD')
    .toUpperCase()
    .toLowerCase()
    .replace(/[\s\p{C}\p{M}]/gu, '');
}

function decodeLeniently(text: string): string {
  if (!text.includes('%')) return text;
  return unescape(text).replace(/%u([\da-f]{4})/gi, (_escape, code: string) =>
    String.fromCharCode(Number.parseInt(code, 16)),
  );
}
