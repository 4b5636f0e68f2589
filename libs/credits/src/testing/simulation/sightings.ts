import { hasEnded, isUnlimited } from '../../account';

const has = (type: string, test?: (event, taken) => unknown) => (taken) =>
  taken.events.some((event) => event.type === type && (!test || test(event, taken)));

const inTurn = (first: string, second: string) =>
  has(first, (event, { events }) => events[events.indexOf(event) + 1]?.type === second);

const count = ({ events }, type: string) => events.filter((event) => event.type === type).length;
const grantsEndedAt = (account, at) =>
  account.grants.filter((grant) => hasEnded(grant, { account, at })).map(({ terms }) => terms.id);

/** Rare turns that a run must take, or its agreement says little. */
export const RARE_TURNS = {
  'a clock behind the last event': ({ step, before }) => step.at < before.updatedAt,
  'a request exactly on a boundary': has(
    'PeriodStarted',
    (event, { step, before }) => event.at === step.at && before.version > 0,
  ),
  'several missed boundaries': (taken) => count(taken, 'PeriodStarted') > 2,
  'a change of period length': has(
    'PeriodStarted',
    (event, { before }) => before.version > 0 && event.length !== before.period.length,
  ),
  'an adopted calendar': has('PeriodStarted', (_event, { before }) => before.nextCalendar !== null),
  'a rollover at its cap': inTurn('CreditsRolledOver', 'CreditsExpired'),
  'a hold that expires on a boundary': has(
    'HoldExpired',
    (event, { before }) => event.at === before.period.end,
  ),
  'a refusal after something fell due': ({ outcome, events }) =>
    outcome.refusal && events.length > 0,
  'a replay': ({ outcome }) => outcome.isReplay,
  'a duplicate of a capture': ({ outcome }) =>
    outcome.answer?.status === 'duplicate' && !outcome.isReplay,
  'a capture by a usage event': has('HoldCaptured', (event) => event.time !== undefined),
  'a capture into debt': has('HoldCaptured', (event) => event.debt !== undefined),
  'a capture from a grant that has ended': has('HoldCaptured', ({ draws, at }, { before }) =>
    draws.some(({ grant }) => grantsEndedAt(before, at).includes(grant)),
  ),
  'a free capture on a limited plan': has(
    'HoldCaptured',
    (event) => event.free && !event.unlimited,
  ),
  'a release that expires credits': inTurn('HoldReleased', 'CreditsExpired'),
  'a release that pays debt': inTurn('HoldReleased', 'DebtRepaid'),
  'usage from an earlier period': has(
    'CreditsCharged',
    (event, { after }) => event.time < after.period.start,
  ),
  'a refund of an earlier period': has(
    'ChargeRefunded',
    (event, { after }) => event.chargedAt < after.period.start,
  ),
  'a second part of a refund': has('ChargeRefunded', (event) => event.refunded !== event.amount),
  'a refund that cancels debt': has('ChargeRefunded', (event) => event.debtCancelled !== undefined),
  'a refund of debt that was paid': has('ReplacementGrantOpened', ({ grant }) => !grant.expiresAt),
  'a refund to a grant that has ended': has(
    'ReplacementGrantOpened',
    ({ grant }) => grant.expiresAt,
  ),
  'a free refund on a limited plan': has(
    'ChargeRefunded',
    (event) => event.free && !event.unlimited,
  ),
  'a take-back for a plan': has('CreditsTakenBack', (event) => !event.purchase),
  'a take-back into debt': has('CreditsTakenBack', (event) => event.debt !== undefined),
  'a restoration that cancels debt': has('CreditsRestored', (event) => event.debtCancelled),
  'add-ons given on leaving an unlimited plan': has(
    'CreditsGranted',
    (event, { before }) =>
      event.source === 'addon' && event.grant.pool === 'recurring' && isUnlimited(before),
  ),
  'a revocation of held credits': has('GrantRevoked', (event, { after }) =>
    after.grants.some(({ terms }) => terms.id === event.grant),
  ),
};

/** Counts the commands, events, refusals and rare turns of a step. */
export function countSightings(counts: Record<string, number>, taken) {
  const names = [
    taken.outcome.refusal?.code ?? taken.step.command.type,
    ...taken.events.map(({ type }) => type),
    ...Object.keys(RARE_TURNS).filter((name) => RARE_TURNS[name](taken)),
  ];
  for (const name of names) counts[name] = (counts[name] ?? 0) + 1;
}
