import type { CatalogHistory } from '@meterbook/catalog';
import type { LedgerClient } from '@meterbook/clients';
import { type Command, isRefused, type Overview } from '@meterbook/credits';
import { type Job, readOverview } from '../billing/jobs';
import { DAY_MS } from '../purchases/purchase';
import type { Entitlement, Payment } from './entitlement';

// Stripe counts months in UTC and an account in its own zone, so near the end of a month their
// boundaries can be days apart.
export const MAX_BOUNDARY_DRIFT_MS = 4 * DAY_MS;
// A period starts when its payment is reported, and so ends a little after Stripe's.
const WAIT_FOR_BOUNDARY_MS = 3_600_000;

/** Moves one account between plans, during one run of its job. Every step is safe to repeat. */
export class PlanMover {
  constructor(
    private readonly job: Job,
    private overview: Overview,
    private readonly history: CatalogHistory,
    private readonly ledger: LedgerClient,
    private readonly now: number,
  ) {}

  get account(): Overview['account'] {
    return this.overview.account;
  }

  get periodEnd(): number {
    return Date.parse(this.overview.balance.period.end);
  }

  /** The plan after a subscription ends. If the default is a trial, it is the plan that follows that. */
  get defaultPlan(): string | undefined {
    const { defaultPlan, plans } = this.history.inForce(this.now).catalog;
    return plans.find(({ key }) => key === defaultPlan)?.trial?.then ?? defaultPlan;
  }

  /** Gives the allowance of a payment. The ledger keeps the key for ever, so it happens only once. */
  restartFor({ invoice }: Payment, plan: string): Promise<void> {
    return this.restart(plan, `stripe:${invoice}`);
  }

  /** Puts the account on the plan, and schedules an agreed downgrade for the boundary that is Stripe's. */
  async follow({ plan, next, latest }: Entitlement, isNextLower: boolean): Promise<void> {
    const nextPlan = next && isNextLower ? (next.plan ?? this.defaultPlan) : undefined;
    const isNextAt = (boundary: 'start' | 'end'): boolean => {
      const { period } = this.overview.balance;
      const drift = Math.min(
        MAX_BOUNDARY_DRIFT_MS,
        (this.periodEnd - Date.parse(period.start)) / 4,
      );
      return next !== undefined && next.at <= Date.parse(period[boundary]) + drift;
    };
    // The account's boundary came before Stripe's. Moving back would give credits that nobody pays for.
    if (this.account.plan === nextPlan && isNextAt('start')) return;

    if (this.needsRestartFor(plan) && latest.plan === plan) await this.restartFor(latest, plan);
    await this.moveTo(plan);
    if (this.account.plan !== plan) return;

    const scheduled =
      nextPlan !== undefined && nextPlan !== plan && isNextAt('end') ? nextPlan : null;
    if (scheduled === this.account.scheduledPlan) return;
    await this.run({ type: 'changePlan', plan: scheduled ?? plan, at: 'period_end' });
  }

  /** Takes the account off a subscription's plan. */
  async leaveFor(plan: string): Promise<void> {
    const key = `stripe:end:${this.overview.balance.period.start}:${this.account.plan}`;
    if (this.needsRestartFor(plan)) await this.restart(plan, key);
    await this.moveTo(plan);
  }

  suspend(suspended: boolean): Promise<void> {
    return this.run({ type: 'update', suspended });
  }

  private async moveTo(plan: string): Promise<void> {
    if (!this.isOnItsWayTo(plan)) await this.run({ type: 'changePlan', plan, at: 'now' });
  }

  /** Without a restart, a plan with another length of period would wait for the boundary. */
  private needsRestartFor(plan: string): boolean {
    const lengthOf = (key: string): string | undefined =>
      this.history.planAt(key, this.now)?.period;
    return !this.isOnItsWayTo(plan) && lengthOf(plan) !== lengthOf(this.account.plan);
  }

  /** Moving just before a scheduled change would take back credits that are about to roll over. */
  private isOnItsWayTo(plan: string): boolean {
    const isImminent = this.periodEnd <= this.now + WAIT_FOR_BOUNDARY_MS;
    return this.account.plan === plan || (this.account.scheduledPlan === plan && isImminent);
  }

  private restart(plan: string, key: string): Promise<void> {
    return this.run({ type: 'changePlan', plan, restartPeriod: true }, key);
  }

  private async run(command: Command, key?: string): Promise<void> {
    await this.job.confirmLease();
    const outcome = await this.ledger.execute({ account: this.job.account, command, key });
    // A key that is reused has restarted the period already, for the plan of that time.
    if (isRefused(outcome) && outcome.refusal.code !== 'IDEMPOTENCY_KEY_REUSED') {
      throw new Error(`The ledger refused to follow a subscription: ${outcome.refusal.message}`);
    }
    this.overview = await readOverview(this.ledger, this.job.account);
  }
}
