export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

// Thousands come in threes, or as in India: 12,34,567.
const FORMS: Record<DecimalMark, RegExp> = {
  point:
    /^([+-]?)(\d*|[1-9]\d{0,2}([,\s'’])(?:(?:\d{3}\3)*|(?:\d\d\3)+)\d{3})(?:\.(\d*))?(e[+-]?\d{1,3})?$/i,
  comma: /^([+-]?)(\d*|[1-9]\d{0,2}([.\s'’])(?:\d{3}\3)*\d{3})(?:,(\d*))?(e[+-]?\d{1,3})?$/i,
};

export function isPlainInteger(text: string): boolean {
  return /^\d+$/.test(text);
}

/** Returns a formatted number as plain decimal text, or `undefined` if it is invalid with this mark. */
export function readNumber(text: string, mark: DecimalMark): string | undefined {
  if (isPlainInteger(text)) return text;
  const [, sign, whole = '', separator, fraction = '', exponent = ''] =
    FORMS[mark].exec(text) ?? [];
  if ((!whole && !fraction) || (separator && exponent)) return undefined;
  const digits = whole.replace(/\D/g, '') || '0';
  return `${sign === '-' ? '-' : ''}${digits}${fraction && `.${fraction}`}${exponent}`;
}

const WITH_UNIT =
  /^(-?)(\p{Sc}|[a-z]{2}\$|[a-z]{3}\s|[x×])?\s*([+-]?[\d.,](?:.*\d)?)\s*([^\d\s.,][^\d]*)?$/iu;

/** Parts `$1.25` or `12 s` into its number and its unit, and reads full-width digits. */
export function splitUnit(written: string): { number: string; unit?: string } {
  const text = written.replace(/[\uFF01-\uFF5E]/g, (wide) => wide.normalize('NFKC'));
  const [, sign = '', before, number, after] = WITH_UNIT.exec(text.slice(0, 200)) ?? [];
  if (number === undefined || text.length > 200 || (before && after)) return { number: text };
  return { number: sign + number, unit: (before ?? after)?.trim().toLowerCase() };
}

const UNITS: [name: RegExp, unit: RegExp][] = [
  [/usd|dollar/, /^(\$|us\$|usd|dollars?)$/],
  [/eur/, /^(€|eur|euros?)$/],
  [/gbp|pound/, /^(£|gbp)$/],
  [/jpy|yen|cny|yuan/, /^(¥|jpy|cny)$/],
  [/^(cost|price|spend|amount)$/, /^\p{Sc}$/u],
  [/(?<!milli|micro|nano)seconds/, /^(s|secs?)\.?$/],
  [/minutes/, /^mins?\.?$/],
  [/hours/, /^(h|hrs?)$/],
  [/^quantity$/, /^([x×]|pcs?\.?|pieces?|units?|items?)$/],
];

/** Whether a unit only repeats what a field's name says. Any other would change the number's meaning. */
export function isUnitOf(unit: string, field: string): boolean {
  const name = field.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase();
  const singular = (word: string): string => word.replace(/(?<=..)s$/, '');
  return (
    name.split(/[^a-z]+/).some((word) => singular(word) === singular(unit)) ||
    UNITS.some(([names, units]) => names.test(name) && units.test(unit))
  );
}
