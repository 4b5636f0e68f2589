import type { PriceRefusal } from '@meterbook/catalog';

export type RefusalCode =
  | 'INVALID_REQUEST'
  | 'UNKNOWN_OPERATION'
  | 'UNKNOWN_PLAN'
  | 'INSUFFICIENT_CREDITS'
  | 'MEMBER_LIMIT_REACHED'
  | 'CAP_REACHED'
  | 'ACCOUNT_SUSPENDED'
  | 'ACCOUNT_CLOSED'
  | 'TIER_LIMIT_REACHED'
  | 'ACCOUNT_NOT_FOUND'
  | 'NOT_FOUND'
  | 'ACCOUNT_EXISTS'
  | 'TRIAL_USED'
  | 'HOLD_CLOSED'
  | 'REFUND_EXCEEDS_CHARGE'
  | 'LIMIT_EXCEEDED'
  | 'IDEMPOTENCY_KEY_REUSED'
  | 'CONCURRENCY_LIMIT_REACHED';

export interface Refusal {
  code: RefusalCode;
  message: string;
  /** Amounts in here are decimal text. */
  details?: Record<string, unknown>;
}

/** A refusal is a value. Only an outage or a bug throws. */
export interface Refused {
  refusal: Refusal;
}

export function refuse(code: RefusalCode, message: string, details?: Refusal['details']): Refused {
  return { refusal: { code, message, details } };
}

export interface Issue {
  path: string;
  message: string;
  line?: number;
}

export function refuseIssues(issues: readonly Issue[]): Refused {
  const sentences = issues.map(({ path, message, line }) =>
    [line && `line ${line}`, path, message].filter(Boolean).join(': '),
  );
  return refuse('INVALID_REQUEST', sentences.join('; '), { issues });
}

export function refuseField(path: string, message: string): Refused {
  return refuseIssues([{ path, message }]);
}

export function refusePrice({ code, message, path }: PriceRefusal): Refused {
  return refuse(code, message, { issues: [{ path, message }] });
}

export function refuseUnknown(what: string, id: string): Refused {
  return refuse('NOT_FOUND', `There is no ${what} ${id}`);
}

export function isRefused(result: unknown): result is Refused {
  return typeof result === 'object' && result !== null && 'refusal' in result;
}
