import { isUsage, serviceKey, timeAt, usageKey } from '../../index';
import { debtOf, held, openHolds, overageDebts, periodOf } from '../model/books';
import { DAY, HOUR } from '../model/calendar';
import { capFigures } from '../model/caps';
import { agenda, planOf } from '../model/time';
import { randomEdit, type Style } from './catalogs';
import { commandMakers, MEMBERS } from './commands';
import type { Random } from './random';

/** A request at a reading of the clock, or a new version of the catalog. All of it is JSON. */
export type Step =
  | { at: string; command: object; key?: string; readAt?: string }
  | { effectiveAt: string; edit: unknown[] };

const MINUTE = 60_000;
// Shortly before the ends of months, a leap day and changes of the clocks.
const STARTS = ['2027-01-30', '2027-03-12', '2027-04-02', '2027-10-01', '2027-11-05', '2028-02-27'];

const MOVE_WEIGHTS = {
  tick: 20,
  toWhatIsDue: 2,
  toTheBoundary: 1,
  toJustBeforeIt: 2,
  toSoonAfterIt: 2,
  toTheEndOfAWindow: 2,
  hours: 2,
  leap: 1,
  back: 1,
};

const COMMAND_WEIGHTS = {
  ...{ open: 1, close: 1, update: 1, changePlan: 5, setAddon: 2, setMember: 2, edit: 3, repeat: 3 },
  ...{ grant: 4, revokeGrant: 2, settlePurchase: 4, refund: 6, charge: 6, recordUsage: 7 },
  ...{ placeHold: 8, captureHold: 6, releaseHold: 3, extendHold: 2 },
  ...{ readAccount: 1, readOverview: 1, readMember: 1, quote: 1 },
};

// A history keeps mostly to one theme's plans and commands, so that its rules meet each other often.
const THEMES = [
  { plans: [], weights: {} },
  {
    plans: ['pro', 'pro', 'none', 'none', 'daily'],
    weights: { charge: 25, settlePurchase: 8, close: 3 },
  },
  { plans: ['weekly', 'unlimited', 'free'], weights: { charge: 20, placeHold: 20, update: 3 } },
  { plans: ['pro', 'free', 'unlimited', 'none'], weights: { setAddon: 20, changePlan: 25 } },
  {
    plans: ['pro', 'weekly'],
    weights: { placeHold: 15, captureHold: 15, recordUsage: 20, update: 5 },
  },
  {
    plans: ['trial', 'trial', 'pro', 'none'],
    weights: { close: 6, changePlan: 12, recordUsage: 15 },
  },
  { plans: ['none', 'free'], weights: { settlePurchase: 20, charge: 15, placeHold: 15 } },
];

// Half of the histories with corrections keep to this, and the others meet them within a theme above.
const RUNAWAYS = {
  plans: ['pro', 'pro', 'daily', 'weekly', 'free'],
  weights: { recordUsage: 50, charge: 15, correct: 30, editPrices: 25, grant: 10, refund: 15 },
  moves: { toTheBoundary: 8, stay: 20 },
};
const CORRECTION_WEIGHTS = { correct: 10, editPrices: 4, recordHistory: 3 };

/** Makes the steps of one history, each in view of what the earlier ones did to the model. */
export class StepMaker {
  private clock: number;
  private latest: number;
  private readonly keyed = [];
  private readonly plans: string[];
  private readonly commandWeights;
  private readonly moveWeights;

  constructor(
    private readonly random: Random,
    private readonly style: Style,
    /** The history also has corrections, imports and past usage. */
    private readonly hasCorrections: boolean,
  ) {
    this.clock = this.latest = Date.parse(random.pick(...STARTS)) + random.below(2 * DAY);
    // Each history leans its own way, which reaches corners that one even mix would not.
    const lean = (weights: Record<string, number>) =>
      Object.fromEntries(
        Object.entries(weights).map(([name, weight]) => [name, weight * random.pick(0, 1, 1, 4)]),
      );
    const { plans, weights, moves } =
      hasCorrections && random.percent(50) ? RUNAWAYS : random.pick(...THEMES);
    this.plans = plans;
    this.commandWeights = {
      ...lean(COMMAND_WEIGHTS),
      ...(hasCorrections && CORRECTION_WEIGHTS),
      ...weights,
      readBalance: 1,
    };
    if (style === 'released') this.commandWeights.close = 0;
    this.moveWeights = { ...lean(MOVE_WEIGHTS), stay: random.pick(20, 100), ...moves };
  }

  next(books, versions): Step {
    const { random } = this;
    const type = this.nextType(books);
    if (type === 'editPrices') {
      const { operation = 'chat' } = random.pick(...books.charges)?.work ?? {};
      const edit = ['operations', operation, 'multiplier', random.pick(0, 0.1, 1, 3, 12)];
      return { effectiveAt: timeAt(this.latest + 1), edit };
    }
    if (type === 'edit') {
      const delay = random.pick(0, 0, MINUTE, 20 * DAY);
      return {
        effectiveAt: timeAt(this.latest + 1 + delay),
        edit: randomEdit(random, this.style, books.plan),
      };
    }

    const before = this.clock;
    this.clock = this.moved(books, versions);
    this.latest = Math.max(this.latest, this.clock);
    const readAt = this.clock > before ? before + random.below(this.clock - before + 1) : undefined;
    const times = { at: timeAt(this.clock), readAt: readAt && timeAt(readAt) };
    return JSON.parse(JSON.stringify({ ...times, ...this.request(type, books) }));
  }

  private nextType(books): string {
    const { random } = this;
    if (books.settings.suspended && random.percent(15)) return 'update';
    const mayImport = this.hasCorrections && (!books.plan || books.awaitsAdoption);
    if (mayImport && random.percent(books.charges.length > 1 ? 3 : 25)) {
      return random.pick('importAccount', 'recordHistory');
    }
    const isWorthCorrecting = this.hasCorrections && (books.isClosed || debtOf(books) > 0n);
    if (isWorthCorrecting && random.percent(15)) return 'correct';
    if (books.plan ? books.awaitsAdoption && random.percent(5) : random.percent(55)) return 'open';
    if (books.isClosed && random.percent(75))
      return random.pick('open', 'open', 'refund', 'settlePurchase');
    if (debtOf(books) > 0n && random.percent(25))
      return random.pick('releaseHold', 'settlePurchase', 'refund');
    if (overageDebts(books).length > 0 && random.percent(25))
      return random.pick('close', 'changePlan', 'changePlan');
    if (periodOf(books)?.trialOf && random.percent(10)) return 'changePlan';
    const { takesLateUsage, start } = periodOf(books) ?? {};
    if (takesLateUsage && this.clock - start < DAY && random.percent(20)) return 'recordUsage';
    if (openHolds(books).some(({ isFree }) => isFree) && random.percent(35))
      return random.pick('changePlan', 'changePlan', 'captureHold');
    if (held(books) > 0n && random.percent(10)) return 'recordUsage';
    const type = random.weighted(this.commandWeights);
    const lacksHold = type.endsWith('Hold') && openHolds(books).length === 0;
    return lacksHold && random.percent(80) ? 'placeHold' : type;
  }

  private moved(books, versions): number {
    const { random, clock } = this;
    if (!books.plan) return clock + random.pick(0, 1000);
    const [edge, end] = [random.pick(-1, 0, 0, 1), Math.max(clock, periodOf(books).end)];
    const endOfAWindow = () => {
      const { caps = [], memberCaps = [] } = planOf(books, versions);
      const windows = [...capFigures(books, caps), ...capFigures(books, memberCaps, MEMBERS[0])];
      return Date.parse(random.pick(...windows)?.resetsAt) || clock;
    };
    const moves = {
      stay: () => clock,
      tick: () => this.latest + random.below(20_000),
      toWhatIsDue: () => Math.min(agenda(books, versions)[0].at, end) + edge,
      toTheBoundary: () => end + edge,
      toJustBeforeIt: () => Math.max(clock, end - random.pick(1, 60, 300) * 1000),
      toSoonAfterIt: () => end + random.pick(17_000, HOUR, 23 * HOUR),
      toTheEndOfAWindow: () => endOfAWindow() + edge,
      hours: () => clock + random.below(6 * HOUR),
      leap: () => clock + random.below(random.pick(2, 10, 70) * DAY),
      back: () => clock - random.below(random.pick(MINUTE, 3 * DAY)),
    };
    // Time passes faster for a closed account, or few would be reopened in a later period.
    return moves[
      books.isClosed && random.percent(20) ? 'toSoonAfterIt' : random.weighted(this.moveWeights)
    ]();
  }

  private request(type: string, books) {
    const { random, keyed } = this;
    if (type === 'repeat') {
      const { command, key } = random.pick(...keyed) ?? { command: { type: 'readBalance' } };
      return { command: Object.fromEntries(Object.entries(command).reverse()), key };
    }
    const command = {
      type,
      ...commandMakers(random, this.style, this.plans, books, this.clock)[type](),
    };
    const takesKey = !type.startsWith('read') && type !== 'quote' && type !== 'correct';
    if (!takesKey || random.percent(20)) return { command };

    const name = String(random.percent(5) ? random.below(keyed.length + 1) : keyed.length);
    const key = isUsage(command) ? usageKey('source', name) : serviceKey(name);
    keyed.push({ command, key });
    return { command, key };
  }
}
