import { messageOf, Unavailable } from '@meterbook/runtime';

// These errors concern one stream.
const REFUSALS = new Map([
  ['stream-deleted', 'the stream was deleted'],
  ['maximum-append-size-exceeded', "the append is larger than the server's MaxAppendSize"],
]);

export class NoAnswer extends Error {}

// The client has no deadline for reads, and relies on the server to enforce the one for appends.
export async function withinDeadline<Result>(
  work: Promise<Result>,
  deadlineMs: number,
): Promise<Result> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new NoAnswer(`no answer in ${deadlineMs} ms`)), deadlineMs);
  });
  return Promise.race([work, deadline]).finally(() => clearTimeout(timer));
}

export function typeOf(error: unknown): string {
  return (Object(error) as { type?: string }).type ?? '';
}

/** Whether the error is one that only a working connection can bring. */
export function isReply(error: unknown): boolean {
  return REFUSALS.has(typeOf(error)) || typeOf(error) === 'not-leader' || isDenial(error);
}

/**
 * Once the credentials have worked, a denial postpones work as an outage does, because failing
 * would make a dead letter of all queued usage.
 */
export function explain(error: unknown, stream: string, wasAdmitted: boolean): Error {
  const options = { cause: error };
  const refusal = REFUSALS.get(typeOf(error));
  if (refusal) return new Error(`KurrentDB refuses ${stream}: ${refusal}`, options);
  if (!isDenial(error)) return unavailable(messageOf(error) || typeOf(error), error);

  const denial =
    `KurrentDB denies access to ${stream}: ` +
    "check the user and password in METERBOOK_KURRENTDB_URL, and that user's rights";
  return wasAdmitted ? new Unavailable(denial, options) : new Error(denial, options);
}

export function unavailable(reason: string, cause?: unknown): Unavailable {
  return new Unavailable(`KurrentDB is unavailable: ${reason}`, { cause });
}

/** For an append, the client has no type for a wrong password. */
function isDenial(error: unknown): boolean {
  return typeOf(error) === 'access-denied' || /\bUNAUTHENTICATED\b/.test(messageOf(error));
}
