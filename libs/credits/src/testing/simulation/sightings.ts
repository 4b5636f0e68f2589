import { parseAmount } from '@meterbook/amounts';
import { hasEnded, isUnlimited } from '../../account';

const has = (type: string, test?: (event, taken) => unknown) => (taken) =>
  taken.events.some((event) => event.type === type && (!test || test(event, taken)));

const inTurn = (first: string, second: string) =>
  has(first, (event, { events }) => events[events.indexOf(event) + 1]?.type === second);

const spent = (test) => (taken) =>
  has('CreditsCharged', test)(taken) || has('HoldCaptured', test)(taken);
const refused = (code: string, test) => (taken) =>
  taken.outcome.refusal?.code === code && test(taken.outcome.refusal.details, taken);
const during = (type: string, test) => (taken) => taken.step.command.type === type && test(taken);
const isRolling = ({ per }) => per.endsWith('h');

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

  "an account's multiplier": spent(({ multiplier, amount }) => multiplier && amount !== '0'),
  'a capture by the multiplier of its hold': has(
    'HoldCaptured',
    ({ plan, multiplier = null }, { after }) => plan && multiplier !== (after.multiplier ?? null),
  ),
  'a model matched by a prefix': spent(({ dimensions }) => dimensions?.model === 'Large-2b'),
  'cached tokens that take the input over its threshold': spent(
    ({ dimensions, usage }) =>
      dimensions?.model.startsWith('Large') &&
      usage?.input_tokens === '2000' &&
      Number(usage.cache_read_tokens ?? usage.cache_write_tokens) > 0,
  ),
  'a fallback of cache rates': spent(
    ({ operation, usage }) => operation === 'llm' && usage?.cache_write_1h_tokens,
  ),
  'a usage of 0 with no rate': spent(
    ({ operation, usage }) => operation === 'llm' && usage?.audio_tokens === '0',
  ),
  'a capture with dimensions': during(
    'captureHold',
    (taken) => taken.step.command.dimensions && has('HoldCaptured')(taken),
  ),
  'a reserve in full': has('HoldPlaced', ({ amount }, { step }) => amount === step.command.reserve),
  'a reserve of all that is left': has(
    'HoldPlaced',
    ({ amount }, { step }) => Number(amount) > 0 && Number(amount) < Number(step.command.reserve),
  ),
  'a charge across tiers': spent(
    ({ operation, countBefore, quantity }) =>
      operation === 'job' && countBefore < 2 && countBefore + quantity > 3,
  ),
  'a capture in another tier than its hold': has(
    'HoldCaptured',
    ({ operation, plan, hold, amount }, { before }) =>
      operation === 'job' &&
      plan &&
      before.holds.some((each) => each.id === hold && each.amount !== parseAmount(amount)),
  ),

  'late usage paid by expired credits': has(
    'CreditsGranted',
    ({ source }) => source === 'late_usage',
  ),
  'late usage paid by the rollover': spent(({ late }) => late?.draws[0]?.pool === 'rollover'),
  'late usage into debt': spent(({ late }) => late?.debt),
  'late usage that captures a hold': has('HoldCaptured', ({ late }) => late),
  'late usage in the tiers of its period': spent(
    ({ late, operation, countBefore }) => late && operation === 'job' && countBefore > 0,
  ),
  'late usage priced by a former plan': has(
    'CreditsCharged',
    ({ plan }, { after }) => plan && plan !== after.plan,
  ),
  'late usage that an unlimited plan made free': has(
    'CreditsCharged',
    ({ free, unlimited }) => free && !unlimited,
  ),
  'late usage paid under an unlimited plan': has(
    'CreditsCharged',
    ({ free, unlimited }) => !free && unlimited,
  ),
  'late usage of a period that was cut short': spent(
    ({ late }, { after }) => late && after.lastCut?.at === after.period.start,
  ),
  'a refund of late usage': has('ChargeRefunded', ({ late }) => late),
  'held credits that expire in time for late usage': ({ before, after }) =>
    before.period.start === after.period.start &&
    after.previousPeriod?.expired > before.previousPeriod?.expired,

  'a cap on the clock': refused('CAP_REACHED', (details) => !isRolling(details)),
  'a cap that a spend opened': refused(
    'CAP_REACHED',
    (details) => isRolling(details) && details.used !== '0',
  ),
  "a member's cap": refused('CAP_REACHED', ({ member }) => member),
  "the account's limit for members": refused('MEMBER_LIMIT_REACHED', ({ limit }) => limit === '20'),
  'a request exactly at the end of a window': ({ step, before }) =>
    before.caps?.some(({ end }) => end === step.at),
  'a window that late usage opens': spent(
    ({ caps, time, at }) =>
      time < at && caps?.some((each) => isRolling(each) && each.start === time),
  ),
  'late usage from before a window': spent(
    ({ cappedAtTime, caps, time }) => cappedAtTime && caps?.some(({ start }) => time < start),
  ),
  'a window that outlives its plan': spent(
    ({ caps }, { after }) => caps?.length > 0 && after.plan === 'pro',
  ),
  'a refund within a window': has('ChargeRefunded', ({ caps }) => caps),

  'a charge into overage': during(
    'charge',
    has('CreditsCharged', ({ overagePrice }) => overagePrice),
  ),
  'a hold that overage covers': has('HoldPlaced', ({ uncovered }) => uncovered),
  'overage billed at a boundary': has(
    'PeriodStarted',
    ({ previous }) => Number(previous?.amountDue) > 0,
  ),
  'overage billed on leaving its plan': during(
    'changePlan',
    inTurn('OverageBilled', 'PlanChanged'),
  ),
  'overage billed on closing': has('AccountClosed', ({ period }) => period.overage !== '0'),
  'overage billed beside other debt': has('OverageBilled', ({ balance }) => Number(balance) < 0),
  'a refund that cancels overage': has('ChargeRefunded', ({ cancelsOverage }) => cancelsOverage),

  'a restart in the millisecond of its period': has(
    'PeriodCutShort',
    ({ at }, { before }) => at === before.period.start,
  ),
  'a restart with credits held': has('PeriodCutShort', (_event, { after }) =>
    after.grants.some(({ held }) => held > 0n),
  ),
  'a change to a trial': during(
    'changePlan',
    has('PeriodStarted', ({ trial }) => trial),
  ),
  'the end of a trial': has(
    'PeriodStarted',
    ({ at }, { before }) => before.period.isTrial && at === before.period.end,
  ),
  'an upgrade during a trial': has(
    'CreditsGranted',
    ({ source }, { after }) => source === 'plan' && after.period.isTrial,
  ),
  'a take-back for an add-on': has('CreditsTakenBack', ({ source }) => source === 'addon'),
  'a closing with open holds': during('close', has('HoldReleased')),
  'a refund to a closed account': has('ChargeRefunded', (_event, { after }) => after.isClosed),
  'a reopening in the same period': has(
    'AccountReopened',
    (_event, { before, after }) => before.period.start === after.period.start,
  ),
  'a reopening in a later period': has(
    'AccountReopened',
    ({ at }, { before }) => at >= before.period.end,
  ),
  'a reopening with debt': has('AccountReopened', (_event, { before }) => before.debt > 0n),
  'a reopening whose calendar would overlap': has(
    'AccountReopened',
    ({ at }, { step, before, after }) =>
      at >= before.period.end &&
      step.command.periodAnchor &&
      after.period.start === at &&
      !after.period.isTrial,
  ),
  'a correction of credits that would have expired': during(
    'correct',
    inTurn('ChargeRefunded', 'CreditsExpired'),
  ),
  'a correction that cancels debt': has(
    'ChargeRefunded',
    (event) => event.correction && event.debtCancelled,
  ),
  'a correction that refills a grant which the charge did not draw on': has(
    'ChargeRefunded',
    ({ correction, refills, undone }) =>
      correction && refills.some(({ grant }) => !undone.some((draw) => draw.grant === grant.id)),
  ),
  'a correction that rolls over': has(
    'ReplacementGrantOpened',
    ({ grant }) => grant.pool === 'rollover',
  ),
  'a correction of billed overage': has(
    'ReplacementGrantOpened',
    ({ correction, grant }) => correction && grant.pool === 'bonus',
  ),
  'a correction of a free charge': has(
    'ChargeRefunded',
    ({ correction, free }) => correction && free,
  ),
  'a raise into debt': has('ChargeRaised', ({ debt }) => debt),
  'a refund of a repriced charge': during(
    'refund',
    has('ChargeRefunded', ({ standing }) => standing),
  ),
  'an import of an account that history opened': has('AccountAdopted', ({ imported }) => imported),
  'an exhausted balance': ({ events }) => events.some(({ exhausted }) => exhausted),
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
