import { CatalogHistory } from '@meterbook/catalog';
import { findGrant, grantView, isTransaction, transactionOf } from '../index';
import { catalogWith } from './catalog';
import { MemoryLedger } from './memory-ledger';
import { JANUARY } from './steps';

export * from './steps';

const NO_CREDITS = { recurring: '0', rollover: '0', bonus: '0', topUp: '0' };
const FIRST_CATALOG = catalogWith();

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
const asText = (amounts) => mapValues(amounts, (amount) => amount?.toString() ?? null);

/** The account `acme`, from the first instant of 2027. None of the steps may be refused. */
export function given(...steps): Scenario {
  return new Scenario().run(steps.flat(), { mayBeRefused: false });
}

/** Each `then` compares exactly: a figure that it is not given must be 0. */
class Scenario {
  readonly ledger = new MemoryLedger('acme');
  /** The outcome of the last request, and the events of the last `when`. */
  outcome;
  events = [];
  private now = JANUARY;
  private versions = [{ version: 1, effectiveAt: JANUARY, catalog: FIRST_CATALOG }];

  /** Only the last step may be refused. */
  when(...steps) {
    this.events = [];
    this.run(steps.flat().slice(0, -1), { mayBeRefused: false });
    return this.run(steps.flat().slice(-1), { mayBeRefused: true });
  }

  run(steps, { mayBeRefused }) {
    for (const step of steps) {
      if (step.changes) {
        this.publish(step);
      } else if (step.clock) {
        this.now = new Date(step.clock).toISOString();
        this.execute({ command: { type: 'readBalance' } });
      } else {
        this.execute({
          key: step.key,
          actor: step.actor,
          command: this.ledger.withIds(step.command),
        });
        if (!mayBeRefused) this.thenAccepted();
      }
    }
    return this;
  }

  read(type: string, fields = {}) {
    const catalogs = new CatalogHistory(this.versions);
    return this.ledger.decide({ command: { type, ...fields } }, this.now, catalogs).outcome.answer;
  }

  thenAccepted() {
    return this.check(this.outcome.refusal, undefined);
  }

  thenRefused(code: string, details?: object) {
    this.check(this.outcome.refusal?.code, code);
    return details ? this.check(this.outcome.refusal.details, details) : this;
  }

  /** Refused as an invalid request, for that field. */
  thenInvalid(path: string) {
    this.thenRefused('INVALID_REQUEST');
    return this.check(
      this.outcome.refusal.details.issues.map((issue) => issue.path),
      [path],
    );
  }

  thenAnswer(answer: object) {
    return this.check(this.outcome.answer, answer);
  }

  thenAvailable(byPool: object) {
    const available = mapValues(this.read('readBalance').pools, (pool) => pool.available);
    return this.check(available, { ...NO_CREDITS, ...asText(byPool) });
  }

  thenStanding(figures: object) {
    const { available, held, debt, used } = this.read('readBalance');
    const nothing = { available: '0', held: '0', debt: '0', used: '0' };
    return this.check({ available, held, debt, used }, { ...nothing, ...asText(figures) });
  }

  /** The transactions, each as `charge 20`, or as `free charge 20` if it left the balance alone. */
  thenPosted(...expected: string[]) {
    const transactions = this.events.filter(isTransaction).map(transactionOf);
    const lines = transactions.map(
      ({ free, type, amount }) => `${free ? 'free ' : ''}${type} ${amount}`,
    );
    return this.thenAccepted().check(lines, expected);
  }

  thenRecorded(...types: string[]) {
    return this.check(
      this.events.map(({ type }) => type),
      types,
    );
  }

  /** The events of one type, without their envelopes. */
  thenFacts(wanted: string, ...expected: object[]) {
    const events = this.events.filter(({ type }) => type === wanted);
    const facts = events.map(({ type, schema, account, version, at, receipt, ...rest }) => rest);
    return this.check(facts, expected);
  }

  /** Every grant ever made, oldest first, as `bonus 5` or `bonus 5 until TIME`, with its rest. */
  thenGrants(...expected: string[]) {
    const { ledger, now } = this;
    const lines = ledger.ids('grant').map((id) => {
      const view = grantView({ account: ledger.account, at: now }, findGrant(ledger, id));
      const until = view.expiresAt ? ` until ${view.expiresAt}` : '';
      return `${view.pool} ${view.status === 'live' ? view.remaining + until : view.status}`;
    });
    return this.check(lines, expected);
  }

  thenPlan(plan: string, scheduledPlan: string | null = null) {
    const account = this.read('readAccount');
    return this.check([account.plan, account.scheduledPlan], [plan, scheduledPlan]);
  }

  thenPeriod(start: string, end: string) {
    const span = mapValues({ start, end }, (time) => new Date(time).toISOString());
    return this.check(this.read('readBalance').period, span);
  }

  thenCounters(counts: object) {
    const used = mapValues(this.read('readBalance').counters, (counter) => counter.used);
    return this.check(used, { images: 0, voices: 0, ...counts });
  }

  thenMember(id: string, { used = '0', limit = null }) {
    return this.check(this.read('readMember', { member: id }), { id, used, limit });
  }

  /** The caps of the account or of a member, each as `3 of 10 per 5h until TIME`. */
  thenCaps(expected: string[], member?: string) {
    const { caps = [] } = member ? this.read('readMember', { member }) : this.read('readBalance');
    const lines = caps.map(
      ({ used, cap, per, resetsAt }) =>
        `${used} of ${cap} per ${per}${resetsAt ? ` until ${resetsAt}` : ''}`,
    );
    return this.check(lines, expected);
  }

  /** The periods that were summed up, each as `used 1400, overage 400 for 4.8 USD`. */
  thenSummaries(...expected: string[]) {
    const lines = this.events
      .flatMap((event) => event.previous ?? event.period ?? [])
      .map(
        ({ used, overage, amountDue, currency }) =>
          `used ${used}, overage ${overage} for ${amountDue} ${currency}`,
      );
    return this.check(lines, expected);
  }

  thenMessage(message: string) {
    return this.check(this.outcome.refusal?.message, message);
  }

  private check(actual, expected) {
    expect(actual).toEqual(expected);
    return this;
  }

  private execute(request) {
    const done = this.ledger.execute(request, this.now, new CatalogHistory(this.versions));
    this.outcome = done.outcome;
    this.events.push(...done.events);
  }

  private publish({ changes, effectiveAt = this.now }) {
    const earlier = this.outcome ? this.versions : [];
    const published = {
      effectiveAt: new Date(effectiveAt).toISOString(),
      catalog: catalogWith(changes),
    };
    this.versions = [...earlier, { version: earlier.length + 1, ...published }];
  }
}
