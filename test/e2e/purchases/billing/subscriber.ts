import { DateTime } from 'luxon';
import { deliver, meterbook, newCustomer, stripe } from './shop';

export const NOTHING = { renewsAt: null, endsAt: null, nextPlan: null, paymentUrl: null };
let start: DateTime;

/** For `beforeEach`. */
export function moveToThe20th() {
  start = DateTime.fromMillis(meterbook.clock.now(), { zone: 'utc' })
    .plus({ months: 1 })
    .set({ day: 20 });
  meterbook.clock.set(after({}));
}

/** A time counted from the start of the test. */
export function after(duration: object) {
  return start.plus(duration).toISO();
}

/** `lateMs` is how long the first events take. */
export async function subscriber(plan: string, lateMs = 0) {
  const customer = await newCustomer({ periodAnchor: '2027-01-01' });
  stripe.pay((await customer.choose(plan)).paymentUrl);
  meterbook.clock.advance(lateMs);
  await deliver();
  return customer;
}
