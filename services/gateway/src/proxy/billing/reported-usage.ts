import type { Headers } from '../forwarding/headers';

const USAGE_HEADER = 'x-meterbook-usage';
const PAIR = /^([^=\s]+)\s*=\s*(\S*)$/;
export const MAX_KEPT_CHARACTERS = 4_096;

/** Names and values, not yet validated, or the raw text if it could not be parsed. */
export type ReportedUsage = Record<string, string> | string | undefined;

/** Reads `input_tokens=1200, output_tokens=300`. Where both give a name, the trailer's value counts. */
export function reportedUsage(...sections: Headers[]): ReportedUsage {
  const texts = sections.map((section) => String(section[USAGE_HEADER] ?? ''));
  const usage = new Map<string, string>();
  for (const text of texts) {
    const pairs = pairsIn(text);
    if (!pairs) return texts.filter(Boolean).join(', ').slice(0, MAX_KEPT_CHARACTERS);
    for (const [name, value] of pairs) usage.set(name, value);
  }
  return usage.size > 0 ? Object.fromEntries(usage) : undefined;
}

function pairsIn(text: string): Map<string, string> | undefined {
  const pairs = new Map<string, string>();
  for (const item of text.split(',').map((each) => each.trim())) {
    if (item === '') continue;
    const [, name, value = ''] = PAIR.exec(item) ?? [];
    if (name === undefined || pairs.has(name)) return undefined;
    pairs.set(name, value);
  }
  return pairs;
}
