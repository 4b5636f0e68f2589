import type { ApiError } from './api-error';

export interface ErrorMeta {
  request_id: string;
  timestamp: string;
}

/** How a family of routes writes its errors. */
export type ErrorStyle = (error: ApiError, meta: ErrorMeta) => { status: number; body: object };

const CREDIT_DETAILS = ['cost', 'remaining', 'limit'];

export const serviceErrors: ErrorStyle = (error, meta) => ({
  status: error.status,
  body: { success: false, error: error.toJSON(), meta },
});

/** As for services, but with credits as JSON numbers, and codes as `spell` writes them. */
export function customerErrors(spell = (code: string): string => code): ErrorStyle {
  return ({ status, code, message, details }, meta) => {
    const error = { code: spell(code), message, details: details && withNumbers(details) };
    return { status, body: { success: false, error, meta } };
  };
}

function withNumbers(details: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(details).map(([name, value]) => [
      name,
      CREDIT_DETAILS.includes(name) && typeof value === 'string' ? Number(value) : value,
    ]),
  );
}
