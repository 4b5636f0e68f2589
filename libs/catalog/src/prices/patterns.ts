// A pattern is a value, or a prefix followed by `*`.

export function isPrefixPattern(pattern: string): boolean {
  return pattern.endsWith('*');
}

export function matchesPattern(pattern: string, value: string): boolean {
  return isPrefixPattern(pattern) ? value.startsWith(pattern.slice(0, -1)) : value === pattern;
}

/** A variant's `when` gives one pattern or a list. */
export function patternsIn(condition: string | string[]): string[] {
  return typeof condition === 'string' ? [condition] : condition;
}
