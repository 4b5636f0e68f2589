import { amountOf, netOf, openHolds, zoneOf } from './books';
import { clockSpan, HOUR, timeOf } from './calendar';
import { read, write } from './numbers';

const isOnTheClock = (per: string) => !per.endsWith('h');
const lengthOf = (per: string) => Number(per.slice(0, -1)) * HOUR;

/** The window that is open now, found by going through every charge of the account, or of a member. */
function windowOf(books, per: string, member?: string) {
  let window;
  for (const charge of books.charges) {
    if (charge.isHistory || (member !== undefined && charge.member !== member)) continue;
    const { at, time, amount } = charge;
    if (!(window?.end > at)) {
      const pers = member === undefined ? charge.capPers : charge.memberCapPers;
      if (!pers.includes(per)) {
        window = undefined;
      } else if (isOnTheClock(per)) {
        window = { ...clockSpan(at, charge.zone, per), charges: [] };
      } else if (amount > 0n && time + lengthOf(per) > at && !(time < window?.end)) {
        window = { start: time, end: time + lengthOf(per), charges: [] };
      }
    }
    if (window?.start <= time) window.charges.push(charge);
  }
  if (window?.end > books.now) return window;
  return { ...(isOnTheClock(per) && clockSpan(books.now, zoneOf(books), per)), charges: [] };
}

export function capFigures(books, caps, member?: string) {
  return caps?.map(({ credits, per }) => {
    const { end, charges } = windowOf(books, per, member);
    return { cap: credits, per, used: write(netOf(charges)), resetsAt: end ? timeOf(end) : null };
  });
}

/** What each cap that binds a spend has left, and what its refusal would say. */
export function capRooms(books, plan, member?: string) {
  const roomsOf = (caps = [], whose?: string) => {
    const holds = openHolds(books).filter((hold) => whose === undefined || hold.member === whose);
    return capFigures(books, caps, whose).map((figures) => {
      const resetsAt = figures.resetsAt ?? timeOf(books.now + lengthOf(figures.per));
      return {
        room: read(figures.cap) - read(figures.used) - amountOf(holds),
        details: { ...figures, resetsAt, member: whose },
      };
    });
  };
  return [...roomsOf(plan.caps), ...(member === undefined ? [] : roomsOf(plan.memberCaps, member))];
}
