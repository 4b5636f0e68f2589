import type { AmountText, MeasureText } from '@meterbook/amounts';
import type { PeriodLength, Price } from '@meterbook/catalog';
import type { Calendar, Span, Time } from './calendar';

// These shapes are stored for ever and read by other programs. A field may be added; none may change.

export const POOLS = ['recurring', 'rollover', 'bonus', 'topUp'] as const;
export type Pool = (typeof POOLS)[number];

export interface GrantTerms {
  id: string;
  pool: Pool;
  priority: number;
  expiresAt?: Time;
}

/** Credits taken from one grant. */
export interface Draw {
  grant: string;
  pool: Pool;
  amount: AmountText;
}

/** How an amount was met: from grants, and for the rest, if any, as debt. */
export interface Payment {
  draws: Draw[];
  debt?: AmountText;
}

/** How an amount was given back. A refill names its grant's terms, which may have been used up. */
export interface Repayment {
  refills: { grant: GrantTerms; amount: AmountText; revoked?: true }[];
  debtCancelled?: AmountText;
}

/** The part of an event that makes it a transaction. */
export interface Posting {
  transaction: string;
  amount: AmountText;
  /** The balance after the event. */
  balance: AmountText;
  /** The account's plan is unlimited, so it shows no balance. */
  unlimited?: true;
  /** The amount did not move the balance: it is history or use under an unlimited plan, or amends that. */
  free?: true;
  /** The request or boundary that ends with this transaction took the balance from above 0 to 0 or below. */
  exhausted?: true;
}

/** What the caller says about a spend. */
export interface Annotations {
  member?: string;
  description?: string;
  resource?: { type: string; id: string };
  metadata?: Record<string, unknown>;
}

/** The work behind a spend, as it was priced. A spend of a plain amount has none of it. */
export interface PricedWork {
  operation?: string;
  quantity?: number;
  usage?: Record<string, MeasureText>;
  dimensions?: Record<string, string>;
  counter?: string;
  catalogVersion?: number;
  /** The plan that it was priced for. A capture of an amount that is not its price has none. */
  plan?: string;
  /** The account's own multiplier, if it had one. */
  multiplier?: AmountText;
  /** The period's count of `counter` before this work, which places it in any tiers. */
  countBefore?: number;
}

/** What was spent in one window of a cap. */
export interface CapWindow extends Span {
  per: string;
  used: AmountText;
}

/** A member's standing after an event, so that the latest such event is all there is to look up. */
export interface MemberTotals {
  used: AmountText;
  limit?: AmountText;
  caps?: CapWindow[];
}

/** Use under an unlimited plan is counted and not paid for: it has no draws and no debt. */
export interface Spending extends Posting, Payment, PricedWork, Annotations {
  /** When the work happened, for a usage event. */
  time?: Time;
  memberTotals?: MemberTotals;
  /** The windows of the account's caps after this spend. */
  caps?: CapWindow[];
  /** Caps counted it at its `time`, and not at its arrival. */
  cappedAtTime?: true;
  /** Its debt is overage, at this price. */
  overagePrice?: AmountText;
  /** It belongs to the previous period. Only this part, paid by live grants or debt, counts in this one. */
  late?: Payment;
  /** Past usage, which is in the reports and counts toward nothing else. */
  history?: true;
}

export const CORRECTIONS = ['void', 'reprice'] as const;
export type Correction = (typeof CORRECTIONS)[number];

/** A part of a charge: what the event of `version` paid, or what an ended `grant` did. */
export type ChargePart =
  { version: number; amount: AmountText; overage?: true } | { grant: string; amount: AmountText };

/** A corrected charge after an event, so that the latest such event is all there is to look up. */
export interface Standing extends Payment {
  /** Its price. */
  cost: AmountText;
  /** What a refund or a void can still return. The payment and the parts each add up to it, unless it is free. */
  left: AmountText;
  parts: ChargePart[];
  /** Its last refund left this much of this cost. It keeps that share at any price. */
  share?: { left: AmountText; cost: AmountText };
  /** What corrections took off it and gave nothing for. A higher price takes that first. */
  lapsed?: AmountText;
  late?: Payment;
}

/** A change to a charge. It repeats the charge's work and member, so that a report can count it alone. */
export interface Amendment
  extends Posting, PricedWork, Pick<Annotations, 'member' | 'description' | 'resource'> {
  charge: string;
  chargedAt: Time;
  /** The time under which the charge is reported. */
  time: Time;
  /** All refunds of the charge so far, this one included. */
  refunded: AmountText;
  memberTotals?: MemberTotals;
  caps?: CapWindow[];
  /** Of a late charge: the part of this change that counts in the period of the charge's arrival. */
  late?: Payment;
  correction?: Correction;
  standing?: Standing;
  /** It changes no use, limit, cap or counter. */
  reportOnly?: true;
}

/** A period that has ended, with the overage that was billed in it and not yet reported. */
export interface PeriodSummary extends Span {
  used: AmountText;
  overage: AmountText;
  amountDue: AmountText;
  currency: string;
}

export interface AddonTerms {
  code: string;
  type: 'recurring' | 'one_time';
  quantity: number;
  /** The quantity from the next period on, when it is set to fall. */
  nextQuantity?: number;
  /** What the add-on adds to this period's allowance. */
  credits: AmountText;
}

export interface Facts {
  AccountOpened: Calendar & { plan: string; byFirstUse: boolean };
  /** The calendar applies from the next boundary. Without an anchor, the old one stays. */
  AccountAdopted: { timeZone: string; anchor?: string };
  AccountSuspended: object;
  AccountResumed: object;
  LowBalanceSet: { threshold: AmountText | null };
  MultiplierSet: { multiplier: AmountText | null };
  /** The limit of every member who has none of their own. */
  DefaultMemberLimitSet: { limit: AmountText | null };
  /** Every grant made before it has ended. */
  AccountClosed: { period: PeriodSummary };
  AccountReopened: object;

  /** `credits` are the plan's, and `null` when it is unlimited. */
  PeriodStarted: Span &
    Calendar & {
      length: PeriodLength;
      credits: AmountText | null;
      addons: AddonTerms[];
      trial?: true;
      previous?: PeriodSummary;
      /** The catalog takes late usage, which may be paid from what `expired` at this boundary. */
      lateUsage?: { expired: AmountText };
    };
  /** The period, with its recurring and rollover grants, ends now. A boundary follows at once. */
  PeriodCutShort: object;
  PlanChanged: {
    from: string;
    to: string;
    direction: 'upgrade' | 'downgrade';
    credits: AmountText | null;
    /** The catalog takes late usage, which the old plan may still have to price. */
    keepsOldPlan?: true;
  };
  PlanChangeScheduled: { plan: string };
  PlanChangeCancelled: object;
  AddonChanged: { addon: AddonTerms };
  AddonEnded: { code: string };

  CreditsGranted: Posting & {
    grant: GrantTerms;
    source:
      | 'allowance'
      | 'plan'
      | 'addon'
      | 'purchase'
      | 'manual'
      | 'late_usage'
      | 'import'
      | 'correction';
    description?: string;
    purchase?: string;
  };
  CreditsRolledOver: { grant: GrantTerms; amount: AmountText; draws: Draw[] };
  /** An empty grant, which the refund or restoration that follows fills in place of others. */
  ReplacementGrantOpened: { grant: GrantTerms; amount: AmountText; correction?: Correction };
  CreditsExpired: Posting & { draws: Draw[] };
  GrantRevoked: Posting & { grant: string; pool: Pool };
  DebtRepaid: { amount: AmountText; draws: Draw[] };
  /** That much debt is settled in money: `amountDue`, at `price` for each credit. */
  OverageBilled: Posting & { price: AmountText; amountDue: AmountText; currency: string };

  CreditsCharged: Spending;
  HoldPlaced: PricedWork &
    Annotations & {
      hold: string;
      amount: AmountText;
      draws: Draw[];
      expiresAt: Time;
      price?: Price;
      plan: string;
      priority: string;
      unlimited?: true;
      /** The part of the amount that no grant covers. It counts toward the limit of overage. */
      uncovered?: AmountText;
      /** The amount is no price, so a capture never costs just what was held. */
      estimate?: true;
    };
  HoldExtended: { hold: string; expiresAt: Time };
  /** All that was held returns to its grants, and then the draws are taken. */
  HoldCaptured: Spending & { hold: string; expiresAt: Time };
  HoldReleased: { hold: string; expiresAt: Time };
  HoldExpired: { hold: string; expiresAt: Time };

  /** A refund, a void, or a repricing downwards. */
  ChargeRefunded: Amendment &
    Repayment & {
      /** Nothing of the charge is left. */
      isWhole: boolean;
      /** The draws of the charge that this refund undoes. */
      undone: Draw[];
      /** The debt that it cancels is overage. */
      cancelsOverage?: true;
      /** The parts of a corrected charge that it undoes. */
      parts?: ChargePart[];
    };
  /** A repricing upwards. It has no quantity, usage or counter: the work stays as it was. */
  ChargeRaised: Amendment & Payment & { overagePrice?: AmountText };
  /** Follows the changes that one command made. `credits` is their net effect on the balance. */
  ChargesCorrected: {
    correction: Correction;
    reason: string;
    charges: number;
    credits: AmountText;
  };
  /** For a purchase, for add-ons that have ended, for an imported use or debt, or else for a change of plan. */
  CreditsTakenBack: Posting &
    Payment & { purchase?: string; source?: 'addon' | 'import'; description?: string };
  /** What an imported account had used of this period's allowance. */
  UseImported: { used: AmountText; draws: Draw[] };
  CreditsRestored: Posting & Repayment & { purchase: string };

  PurchaseCompleted: {
    purchase: string;
    pack: string;
    credits: AmountText;
    bonus: AmountText;
    grants: string[];
    balance: AmountText;
    unlimited?: true;
  };
  /** `takenBack` is all that stands taken back, after that revision of the payment's state. */
  PurchaseRevised: { purchase: string; revision: number; grants: string[]; takenBack: Payment };

  MemberJoined: { member: string; memberTotals: MemberTotals };
  MemberLimitSet: { member: string; memberTotals: MemberTotals };

  BalanceFellLow: { balance: AmountText; threshold: AmountText; recommendation: string | null };
  /** `name` is a counter, or `credits` for the allowance. */
  LimitApproached: { name: string; used: string; limit: string };

  /** Keeps the receipt of a request that changed nothing. */
  RequestAnswered: object;
}

export type EventType = keyof Facts;

/** An idempotency key, and what it takes to give a repeat of its request the same result. */
interface Receipt {
  key: string;
  /** A digest of the request. A usage event has none: the first one with its key wins. */
  fingerprint?: string;
  /** The result, without the transaction, which the event itself gives. */
  answer?: object;
}

interface Envelope<Type extends EventType> {
  type: Type;
  schema: 1;
  account: string;
  version: number;
  at: Time;
  receipt?: Receipt;
  /** The id of the key whose request caused it. Spending records none. */
  actor?: string;
  /** It brought the account in from another system, so no webhook announces it. */
  imported?: true;
}

export type EventOf<Type extends EventType> = {
  [Each in Type]: Envelope<Each> & Facts[Each];
}[Type];

export type AccountEvent = EventOf<EventType>;

export type ChargeEvent = EventOf<'CreditsCharged' | 'HoldCaptured'>;
export type GrantEvent = EventOf<'CreditsGranted' | 'CreditsRolledOver' | 'ReplacementGrantOpened'>;
export type AmendmentEvent = EventOf<'ChargeRefunded' | 'ChargeRaised'>;
export type HoldEnding = EventOf<'HoldCaptured' | 'HoldReleased' | 'HoldExpired'>;
