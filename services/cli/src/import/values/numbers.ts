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
  const [, sign, whole = '', , fraction = '', exponent = ''] = FORMS[mark].exec(text) ?? [];
  if (!whole && !fraction) return undefined;
  const digits = whole.replace(/\D/g, '') || '0';
  return `${sign === '-' ? '-' : ''}${digits}${fraction && `.${fraction}`}${exponent}`;
}
