import { IMPORT_KEY, isUsage, serviceKey, usageKey } from '../index';

// The words of a scenario. A grant, hold or charge is named by its place among its kind, from 0.

export const JANUARY = '2027-01-01T00:00:00.000Z';
export const FEBRUARY = '2027-02-01T00:00:00.000Z';
export const MARCH = '2027-03-01T00:00:00.000Z';

export const command = (type: string, fields = {}) => ({ command: { type, ...fields } });

/** A number is an amount, and an object is the fields themselves. */
const asFields = (what) => (typeof what === 'object' ? what : { amount: String(what) });

export const open = (plan?: string, fields = {}) => command('open', { plan, ...fields });
export const update = (fields) => command('update', fields);
export const changePlan = (plan: string, at?: string) => command('changePlan', { plan, at });
export const restart = (plan: string) => command('changePlan', { plan, restartPeriod: true });
export const close = () => command('close');
export const setAddon = (code: string, quantity: number) => command('setAddon', { code, quantity });
export const limitMember = (member: string, limit: string | null) =>
  command('setMember', { member, limit });

export const grant = (amount, fields = {}) =>
  command('grant', { pool: 'topUp', ...asFields(amount), ...fields });
export const revoke = (place: number) => command('revokeGrant', { grant: place });
export const purchase = (credits: number, { bonus = 0, revision = 0, takenBack = 0 } = {}) =>
  command('settlePurchase', {
    ...{ purchase: 'purchase_1', pack: 'small', credits: String(credits), bonus: String(bonus) },
    ...{ revision, takenBack: String(takenBack) },
  });

export const charge = (what, fields = {}) => command('charge', { ...asFields(what), ...fields });
export const refund = (place: number, what = {}) =>
  command('refund', { charge: place, ...asFields(what) });

const correct =
  (correction: string) =>
  (...places: number[]) =>
    command('correct', { correction, reason: 'A mistake', charges: places });
export const voidCharges = correct('void');
export const reprice = correct('reprice');

export const importAccount = (plan?: string, fields = {}) => ({
  ...command('importAccount', { plan, ...fields }),
  key: IMPORT_KEY,
});
export const history = (what, fields = {}) => usage(what, { type: 'recordHistory', ...fields });

/** A number is so many seconds of speech, at one credit each. */
export const usage = (what, fields = {}) => {
  const work = { operation: 'speak', usage: { seconds: String(what) } };
  return command('recordUsage', {
    time: JANUARY,
    ...(typeof what === 'object' ? what : work),
    ...fields,
  });
};

export const hold = (what, fields = {}) =>
  command('placeHold', { ttlSeconds: 300, ...asFields(what), ...fields });
export const capture = (place: number, what = {}) =>
  command('captureHold', { hold: place, ...asFields(what) });
export const release = (place: number) => command('releaseHold', { hold: place });
export const extend = (place: number, ttlSeconds: number) =>
  command('extendHold', { hold: place, ttlSeconds });

export const keyed = (key: string, step) => ({
  ...step,
  key: isUsage(step.command) ? usageKey('tests', key) : serviceKey(key),
});

/** Sets the clock and reads the account, which applies what has fallen due. */
export const at = (time: string) => ({ clock: time });

/** Publishes the tests' catalog with these changes. It is the first version if it comes first. */
export const publish = (changes, effectiveAt?: string) => ({ changes, effectiveAt });

export const times = (count: number, step) => Array(count).fill(step);
