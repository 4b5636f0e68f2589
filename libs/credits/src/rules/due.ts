import { type Account, endsWithPeriod, exists, type Grant } from '../account';
import { NEVER, type Time } from '../calendar';
import type { Draft } from '../draft';
import { announceCrossings } from './crossings';
import { expire } from './drawing';
import { endHold } from './holds';
import { crossBoundary } from './periods';

/** When something next happens to the account by itself. */
export function nextDueAt({ period, grants, holds, isClosed }: Account): Time {
  let next = isClosed ? NEVER : period.end;
  for (const { terms, available } of grants) {
    if (available > 0n && terms.expiresAt !== undefined && terms.expiresAt < next) {
      next = terms.expiresAt;
    }
  }
  for (const { expiresAt } of holds) if (expiresAt < next) next = expiresAt;
  return next;
}

/**
 * Applies all that has fallen due, each at its own time and by the catalog then in force. So it
 * makes no difference how long the account was left alone.
 */
export function applyDue(draft: Draft): void {
  if (!exists(draft.account)) return;

  const now = draft.at;
  for (let due = nextDueAt(draft.account); due <= now; due = nextDueAt(draft.account)) {
    const { account: before } = draft;
    draft.at = due;
    applyInstant(draft);
    announceCrossings(draft, before);
  }
  draft.at = now;
}

/** At one instant, grants end first, then the period, then holds. */
function applyInstant(draft: Draft): void {
  const { account, at } = draft;
  const endsNow = (grant: Grant): boolean =>
    !endsWithPeriod(grant.terms) && grant.terms.expiresAt === at;

  for (const grant of account.grants.filter(endsNow)) expire(draft, [grant]);
  if (account.period.end === at && !account.isClosed) crossBoundary(draft);
  for (const hold of account.holds.filter(({ expiresAt }) => expiresAt === at)) {
    endHold(draft, hold, 'HoldExpired');
  }
}
