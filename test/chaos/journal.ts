export type Kind = 'charge' | 'grant' | 'hold' | 'capture' | 'release' | 'refund' | 'usage';

/** Something that a caller asked for, and what it was told in the end. */
export interface Entry {
  kind: Kind;
  account: string;
  /** Its idempotency key, by which it is also known in the ledger's events. */
  name: string;
  amount: number;
  isAcknowledged: boolean;
  /** The id of the transaction or hold, where the response gave one. */
  id?: string;
}

/** One HTTP call. Times are those of `performance.now()`. */
export interface Attempt {
  purpose: string;
  account?: string;
  idempotencyKey?: string;
  gateway: string;
  sentAt: number;
  respondedAt: number;
  /** 0 if the connection failed. */
  status: number;
}

/** The callers' own records: all that the run is judged by. */
export class Journal {
  readonly entries: Entry[] = [];
  readonly attempts: Attempt[] = [];
  /** Responses that no caller should ever get, and calls that never got a final one. */
  readonly unexpected: string[] = [];
}
