/** A JetStream stream whose messages wait, for as long as it takes, until one consumer has them. */
export interface WorkQueue {
  stream: string;
  subject: string;
  consumer: string;
  maxBytes: number;
}

const MEBIBYTE = 1024 * 1024;

/** Public: products publish usage events here. */
export const USAGE_QUEUE: WorkQueue = {
  stream: 'METERBOOK_USAGE',
  subject: 'meterbook.usage',
  consumer: 'ledger',
  maxBytes: 1024 * MEBIBYTE,
};

export const REQUESTS_QUEUE: WorkQueue = {
  stream: 'METERBOOK_REQUESTS',
  subject: 'meterbook.requests',
  consumer: 'reporting',
  maxBytes: 128 * MEBIBYTE,
};

/** Public: every stored event, in lists of CloudEvents. The event store can always refill it. */
export const CREDITS_STREAM = {
  stream: 'METERBOOK_CREDITS',
  subjects: 'meterbook.credits.>',
  subject: 'meterbook.credits.events',
  maxBytes: 512 * MEBIBYTE,
  /** The headers that give the stretch of the log that a message spans. */
  afterHeader: 'Meterbook-After',
  cursorHeader: 'Meterbook-Cursor',
  /** The types of a message's events, joined by commas. */
  typesHeader: 'Meterbook-Types',
};

export const LEASE_BUCKET = 'METERBOOK_LEASES';

/** The leading ledger says here that its map has changed, so that nobody waits for a poll. */
export const LEDGER_MAP_CHANGED = 'meterbook.notice.ledger-map-changed';

/** Pricing says here that there is a new catalog version, so that nobody waits for a poll. */
export const CATALOG_PUBLISHED = 'meterbook.notice.catalog-published';

/** A gateway says here that a key is revoked, so that the others drop it at once. */
export const KEY_REVOKED = 'meterbook.notice.key-revoked';

/** Half of what NATS allows. Every batch, page and reply is cut at this size. */
export const MAX_MESSAGE_BYTES = 512 * 1024;
