export const SERVICE_NAMES = ['gateway', 'ledger', 'pricing', 'reporting', 'notifier'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

/** A request that one service replies to over NATS. Both ways carry plain JSON. */
export interface Endpoint<Request, Response> {
  service: ServiceName;
  name: string;
  timeoutMs: number;
  /** It changes nothing, so it may be sent to a second replica if the first does not take it. */
  isRead?: true;
  /**
   * It may spend credits, so it never fails before its deadline. Otherwise the caller's retry could be
   * refused while the first attempt is still on its way, and then be charged all the same.
   */
  isCommand?: true;
  /** Carries the types, and is never set. */
  signature?: (request: Request) => Response;
}

export type RequestOf<Of> = Of extends Endpoint<infer Request, unknown> ? Request : never;
export type ResponseOf<Of> = Of extends Endpoint<never, infer Response> ? Response : never;

/** For one request. A route that makes only one can then respond with 503 within five seconds. */
export const REQUEST_TIMEOUT_MS = 4_000;

/** How long a caller goes on using the ledger map that it was told. */
export const LEDGER_MAP_TTL_MS = 500;

/** For work that reads a whole history. */
export const LONG_TIMEOUT_MS = 120_000;

export function endpoint<Request, Response>(
  service: ServiceName,
  name: string,
  timeoutMs = REQUEST_TIMEOUT_MS,
): Endpoint<Request, Response> {
  return { service, name, timeoutMs };
}

/** An endpoint of the ledger that may spend credits. */
export function commandEndpoint<Request, Response>(name: string): Endpoint<Request, Response> {
  return { ...endpoint('ledger', name), isCommand: true };
}

/** An endpoint that changes nothing. */
export function readEndpoint<Request, Response>(
  service: ServiceName,
  name: string,
  timeoutMs = REQUEST_TIMEOUT_MS,
): Endpoint<Request, Response> {
  return { service, name, timeoutMs, isRead: true };
}
