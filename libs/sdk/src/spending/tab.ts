import type { Capture, Hold } from '../api/holds';
import { tokenUsage } from '../usage/token-usage';
import {
  CaptureFailedError,
  type HeldSpend,
  HeldWork,
  LateReportError,
  type SpendingApi,
} from './held-work';

/** A hold that gathers the usage of several calls, to be paid as one piece of work. */
export interface Tab {
  readonly hold: Hold;
  /**
   * Adds usage by name, such as `{ seconds: 12.5 }`, or a model provider's own usage object. It
   * throws if it cannot read the usage, or if the tab has ended.
   */
  add(usage: object | null | undefined): void;
  /** Pays for all that was added. Only the first call of `settle` or `release` takes effect. */
  settle(details?: Omit<Capture, 'usage' | 'modelUsage'>): Promise<void>;
  /** Frees the credits, and pays nothing. It never throws. */
  release(): Promise<void>;
}

export async function openTab(api: SpendingApi, spend: HeldSpend): Promise<Tab> {
  const held = await HeldWork.place(api, spend);
  const { hold } = held;
  const totals = new Map<string, Decimal>();
  let ending: Promise<void> | undefined;

  const warn = (): void => {
    if (!unsettled.delete(warn)) return;
    const usage = JSON.stringify(toUsage(totals));
    api.onError(new Error(`The tab of ${hold.id} was left open, and ${usage} is not charged yet`));
  };
  warnOnExit(warn);
  held.onExpiry = warn;
  held.unref();

  return {
    hold,
    add(usage) {
      const measures = readMeasures(usage);
      if (ending) {
        const late = new LateReportError(hold, { usage: toUsage(measures) }, false);
        // Some callers, such as the AI SDK's callbacks, swallow what is thrown.
        api.onError(late);
        throw late;
      }
      for (const [name, measure] of measures) totals.set(name, sum(measure, totals.get(name)));
    },
    settle(details) {
      unsettled.delete(warn);
      const capture = totals.size > 0 ? { ...details, usage: toUsage(totals) } : { ...details };
      return (ending ??= held.pay(capture).then(
        () => undefined,
        (error: unknown) => {
          throw new CaptureFailedError(undefined, hold, capture, error);
        },
      ));
    },
    async release() {
      unsettled.delete(warn);
      await (ending ??= held.release()).catch(() => null);
    },
  };
}

/** The warning of each open tab. One listener serves them all, since Node complains of many. */
const unsettled = new Set<() => void>();
let isWatchingExit = false;

function warnOnExit(warn: () => void): void {
  unsettled.add(warn);
  if (isWatchingExit) return;
  isWatchingExit = true;
  const host = globalThis as { process?: { on?: (event: 'exit', run: () => void) => unknown } };
  host.process?.on?.('exit', () => unsettled.forEach((each) => each()));
}

/** `digits` × 10^−`places`. Floats would make 0.1 and 0.2 seconds a sum that the API refuses. */
interface Decimal {
  digits: bigint;
  places: number;
}

function readMeasures(usage: object | null | undefined): Map<string, Decimal> {
  const named = !usage || isModelUsage(usage) ? tokenUsage(usage, { separateCache: true }) : usage;
  const entries = Object.entries(named);
  if (entries.length === 0) throw new TypeError('The usage is empty');
  return new Map(entries.map(([name, value]) => [name, toDecimal(name, value)]));
}

/** A provider's object has details, or a field that only a provider would put beside the others. */
function isModelUsage(usage: object): boolean {
  const fields = Object.entries<unknown>({ ...usage });
  const providersOwn =
    /^(type|total_?tokens|total_?token_?count|cache_?(read|creation)_?input_?tokens)$/i;
  return fields.some(
    ([name, value]) =>
      (typeof value === 'object' && value !== null) ||
      (fields.length > 1 && providersOwn.test(name)),
  );
}

function toDecimal(name: string, value: unknown): Decimal {
  const text = typeof value === 'number' || typeof value === 'string' ? String(value) : '';
  const [, whole, fraction = '', exponent = '0'] =
    /^(\d{1,40})(?:\.(\d{1,40}))?(?:e-(\d{1,2}))?$/.exec(text) ?? [];
  if (whole === undefined) throw new TypeError(`The usage's ${name} must be a number, 0 or more`);
  return { digits: BigInt(whole + fraction), places: fraction.length + Number(exponent) };
}

function sum(left: Decimal, right: Decimal = { digits: 0n, places: 0 }): Decimal {
  const places = Math.max(left.places, right.places);
  const scaled = (part: Decimal): bigint => part.digits * 10n ** BigInt(places - part.places);
  return { digits: scaled(left) + scaled(right), places };
}

function toUsage(measures: Map<string, Decimal>): Record<string, number | string> {
  const texts = [...measures].map(([name, { digits, places }]): [string, number | string] => {
    const text = String(digits).padStart(places + 1, '0');
    if (places === 0 && text.length <= 15) return [name, Number(text)];
    return [name, places === 0 ? text : `${text.slice(0, -places)}.${text.slice(-places)}`];
  });
  return Object.fromEntries(texts);
}
