import { larger, parseAmount, smaller } from '@meterbook/amounts';
import type { CatalogHistory } from '@meterbook/catalog';
import { endsWithPeriod } from '../account';
import { NEVER, type Time } from '../calendar';
import type { AccountEvent, ChargePart, EventOf, GrantTerms, Payment } from '../events';
import { DEFAULT_PRIORITY } from '../grant-list';
import { idTagOf, makeId, versionIn } from '../ids';
import { add, type Release, resettle, type Segment, type Source } from './segments';

interface State {
  version: number;
  plan: string;
  segments: Segment[];
  sources: Map<string, Source>;
  live: Set<Source>;
  nextEnd: Time;
  /** The rollover of a boundary whose `PeriodStarted` is still to come. */
  rolled?: EventOf<'CreditsRolledOver'>;
  /** The bonus grant that corrections fill, so that a long one does not open thousands. */
  bonus?: Source;
}

/**
 * What paid for an account's spending, and when, as if every corrected charge had been right from the
 * start. It is folded from the whole stream, and grows with the grants and not with the charges.
 */
export class PaymentHistory {
  constructor(
    private readonly state: State = {
      version: 0,
      plan: '',
      segments: [{ firstVersion: 0, paid: new Map(), debt: 0n, billed: 0n }],
      sources: new Map(),
      live: new Set(),
      nextEnd: NEVER,
    },
  ) {}

  get version(): number {
    return this.state.version;
  }

  get size(): number {
    return this.state.segments.length;
  }

  get bonusGrant(): GrantTerms | undefined {
    const { bonus } = this.state;
    return bonus && !bonus.end ? bonus.terms : undefined;
  }

  copy(): PaymentHistory {
    return new PaymentHistory(structuredClone(this.state));
  }

  /** Whether a grant had ended before an event, which then drew on held or restored credits. */
  hadEnded(grant: string, version: number): boolean {
    return (this.sourceOf(grant).end?.segment ?? Infinity) < this.indexAt(version);
  }

  /** The first version of the segment that holds an event. */
  firstVersionAt(version: number): number {
    return this.segmentAt(this.indexAt(version)).firstVersion;
  }

  /** Rewrites the history as if these parts of charges had never been spent. */
  release(parts: readonly ChargePart[]): Release {
    const release: Release = { debtCancelled: 0n, bonus: 0n, live: new Map(), lapsed: new Map() };
    for (const part of parts) {
      const amount = parseAmount(part.amount);
      if ('grant' in part) {
        add(release.lapsed, this.sourceOf(part.grant), amount);
      } else {
        const place = { first: this.indexAt(part.version), isOverage: part.overage === true };
        resettle(this.state.segments, { ...place, amount }, release);
      }
    }
    return release;
  }

  follow(event: AccountEvent, catalogs: CatalogHistory): void {
    const { state } = this;
    state.version = event.version - 1;
    this.endGrantsUpTo(event.at);
    switch (event.type) {
      case 'AccountOpened':
        state.plan = event.plan;
        break;
      case 'PlanChanged':
        state.plan = event.to;
        break;
      case 'CreditsGranted':
      case 'ReplacementGrantOpened':
        this.followGrant(event);
        break;
      case 'CreditsRolledOver':
        state.rolled = event;
        break;
      case 'PeriodStarted':
        this.followBoundary(event, catalogs);
        break;
      case 'GrantRevoked':
        this.sourceOf(event.grant).isRevoked = true;
        this.cut([this.sourceOf(event.grant)], event.at);
        break;
      case 'AccountClosed':
        this.cut([...state.live], event.at);
        break;
      case 'CreditsCharged':
      case 'HoldCaptured':
      case 'ChargeRaised':
        this.pay(event);
        break;
      case 'DebtRepaid':
        this.pay({ draws: event.draws });
        this.current.debt -= parseAmount(event.amount);
        break;
      case 'CreditsTakenBack':
        this.current.debt += parseAmount(event.debt ?? '0');
        break;
      case 'CreditsRestored':
        this.current.debt -= parseAmount(event.debtCancelled ?? '0');
        break;
      case 'OverageBilled':
        this.current.debt -= parseAmount(event.amount);
        this.current.billed += parseAmount(event.amount);
        this.cut();
        break;
      case 'ChargeRefunded':
        if (event.correction) this.release(event.parts ?? []);
        else this.followRefund(event);
        break;
      default:
    }
    state.version = event.version;
  }

  /** A used-up grant ends with no event, so time alone ends it here. */
  endGrantsUpTo(now: Time): void {
    const { state } = this;
    while (state.nextEnd <= now) {
      const at = state.nextEnd;
      const ending = [...state.live].filter((source) => ownEndOf(source) === at);
      this.cut(ending, at);
      state.nextEnd = [...state.live].map(ownEndOf).reduce(earlier, NEVER);
    }
  }

  private followGrant(event: EventOf<'CreditsGranted' | 'ReplacementGrantOpened'>): void {
    const { state } = this;
    const { grant: terms, at } = event;
    const unmade = terms.pool === 'rollover' && [...state.live].find(({ isUnmade }) => isUnmade);
    if (unmade) {
      state.sources.set(terms.id, Object.assign(unmade, { terms, isUnmade: false }));
    } else if (terms.expiresAt !== undefined && terms.expiresAt <= at) {
      state.sources.set(terms.id, { terms, end: { at: terms.expiresAt, segment: -1 } });
    } else {
      this.cut();
      const source = this.begin({ terms });
      if (event.type === 'ReplacementGrantOpened' && event.correction) state.bonus = source;
    }
  }

  private followBoundary(event: EventOf<'PeriodStarted'>, catalogs: CatalogHistory): void {
    const { state, current } = this;
    const { at, account, version, end: expiresAt } = event;
    const ending = [...state.live].filter(({ terms }) => endsWithPeriod(terms));
    this.cut(ending, at);

    const { rolled } = state;
    const id = makeId('grant', idTagOf(account), at, version);
    const terms = { id, pool: 'rollover', priority: DEFAULT_PRIORITY.rollover, expiresAt } as const;
    const to = this.begin(rolled ? { terms: rolled.grant } : { terms, isUnmade: true });
    const cap = parseAmount(catalogs.planAt(state.plan, Date.parse(at))?.rolloverCap ?? '0');
    current.rollover = { to, room: larger(cap - parseAmount(rolled?.amount ?? '0'), 0n) };
    state.rolled = undefined;
  }

  /** What a refund has returned must not return again. */
  private followRefund(event: EventOf<'ChargeRefunded'>): void {
    this.current.debt -= parseAmount(event.debtCancelled ?? '0');
    const { parts = [{ version: versionIn(event.charge) }] } = event;
    for (const { grant, amount } of event.undone) {
      const source = this.sourceOf(grant);
      let due = parseAmount(amount);
      for (const part of parts) {
        if (!('version' in part)) continue;
        const { paid } = this.segmentAt(this.indexAt(part.version));
        const share = smaller(due, paid.get(source) ?? 0n);
        add(paid, source, -share);
        due -= share;
      }
    }
  }

  private pay({ draws, debt }: Payment): void {
    const { current } = this;
    if (debt !== undefined) current.debt += parseAmount(debt);
    for (const { grant, amount } of draws) {
      const source = this.sourceOf(grant);
      if (!source.end) add(current.paid, source, parseAmount(amount));
    }
  }

  private begin(source: Source): Source {
    const { state } = this;
    state.sources.set(source.terms.id, source);
    state.live.add(source);
    state.nextEnd = earlier(state.nextEnd, ownEndOf(source));
    return source;
  }

  /** Starts a segment at the next event. The grants that are given end with the present one. */
  private cut(ending: readonly Source[] = [], at: Time = NEVER): void {
    const { state, current, size } = this;
    for (const source of ending) {
      source.end ??= { at, segment: size - 1 };
      state.live.delete(source);
    }
    const firstVersion = state.version + 1;
    state.segments.push({ firstVersion, paid: new Map(), debt: current.debt, billed: 0n });
  }

  private get current(): Segment {
    return this.segmentAt(this.size - 1);
  }

  private indexAt(version: number): number {
    return this.state.segments.findLastIndex(({ firstVersion }) => firstVersion <= version);
  }

  private segmentAt(index: number): Segment {
    const segment = this.state.segments[index];
    if (!segment) throw new Error(`The payment history has no segment ${index}`);
    return segment;
  }

  private sourceOf(grant: string): Source {
    const source = this.state.sources.get(grant);
    if (!source) throw new Error(`A draw names ${grant}, which no event made`);
    return source;
  }
}

/** The allowance and the rollover end with their period, which may be cut short. */
function ownEndOf({ terms }: Source): Time {
  return endsWithPeriod(terms) ? NEVER : (terms.expiresAt ?? NEVER);
}

function earlier(first: Time, second: Time): Time {
  return first < second ? first : second;
}
