const AMOUNT_FIELDS = ['amount', 'limit', 'lowBalance'];
const MAX_DIGITS = 15;
const MAY_HAVE_A_LONG_NUMBER = /[\d.]{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?([\d.]+)(?:e[+-]?\d+)?/gi;

/**
 * `JSON.parse` reads 1.0000000000000000001 as 1, and no schema could tell. So an amount that was
 * written with too many digits becomes NaN, which its schema refuses. `body` is one request or a list.
 */
export function spoilImpreciseAmounts(body: unknown, text: string): void {
  if (!MAY_HAVE_A_LONG_NUMBER.test(text)) return;

  const marked: unknown = JSON.parse(
    text.replace(STRING_OR_NUMBER, (token, digits?: string) =>
      digits !== undefined && significantDigits(digits) > MAX_DIGITS ? 'null' : token,
    ),
  );
  const markedRequests = requestsIn(marked);
  requestsIn(body).forEach((request, index) => {
    for (const field of AMOUNT_FIELDS) {
      const wasLong = markedRequests[index]?.[field] === null;
      if (request && wasLong && typeof request[field] === 'number') request[field] = NaN;
    }
  });
}

function requestsIn(body: unknown): (Record<string, unknown> | null)[] {
  return (Array.isArray(body) ? body : [body]) as (Record<string, unknown> | null)[];
}

function significantDigits(digits: string): number {
  const first = digits.search(/[1-9]/);
  if (first < 0) return 0;
  let last = digits.length - 1;
  while (digits[last] === '0' || digits[last] === '.') last--;
  return digits.slice(first, last + 1).replace('.', '').length;
}
