import { amountText, type AmountText } from '@meterbook/amounts';
import type { Work } from '@meterbook/catalog';
import { z } from 'zod';
import type { Time } from './calendar';
import type { Annotations, ChargePart, Correction } from './events';
import type { AccountView, MemberView } from './views/account';
import type { BalanceView, Overview } from './views/balance';
import type { GrantView } from './views/grant';
import type { HoldView } from './views/hold';
import type { Spent } from './views/transaction';

/** Work, a plain amount, or for a hold both. */
export type Spend = Partial<Work> & Annotations & { amount?: AmountText };

/** What is absent stays as it is, and `null` clears. */
interface AccountTerms {
  lowBalance?: AmountText | null;
  multiplier?: AmountText | null;
  memberLimit?: AmountText | null;
}

/**
 * What can be asked of an account, as plain JSON that has been validated. A receipt holds a digest
 * of its command, so renaming a field here would turn honest retries into reused keys.
 */
export interface Commands {
  open: AccountTerms & { plan?: string; timeZone?: string; periodAnchor?: string };
  /** Opens an account with the figures that it had in another system. */
  importAccount: Pick<Commands['open'], 'plan' | 'timeZone' | 'periodAnchor'> & {
    used?: AmountText;
    topUp?: AmountText;
    bonus?: AmountText;
    debt?: AmountText;
  };
  update: AccountTerms & { suspended?: boolean };
  close: object;
  changePlan: { plan: string; at?: 'now' | 'period_end'; restartPeriod?: true };
  setAddon: { code: string; quantity: number };
  setMember: { member: string; limit?: AmountText | null };

  grant: {
    amount: AmountText;
    pool: 'topUp' | 'bonus';
    expiresAt?: Time;
    priority?: number;
    description?: string;
  };
  revokeGrant: { grant: string };
  /** The state of a paid purchase. A `revision` no higher than the last is ignored. */
  settlePurchase: {
    purchase: string;
    pack: string;
    credits: AmountText;
    bonus: AmountText;
    revision: number;
    takenBack: AmountText;
  };

  charge: Spend;
  recordUsage: Work & Annotations & { time: Time; hold?: string };
  recordHistory: Work & Annotations & { time: Time };
  /** `reserve` holds that much, or as much of it as may still be spent. */
  placeHold: Spend & { ttlSeconds: number; reserve?: AmountText };
  captureHold: Pick<Spend, 'quantity' | 'usage' | 'dimensions' | 'amount'> &
    Annotations & { hold: string };
  releaseHold: { hold: string };
  extendHold: { hold: string; ttlSeconds: number };
  refund: { charge: string; amount?: AmountText; description?: string };
  /** A dry run stores nothing, so `assumed` has the parts that its earlier pages would have released. */
  correct: { correction: Correction; reason: string; charges: string[]; assumed?: ChargePart[] };

  readAccount: object;
  readBalance: object;
  readOverview: object;
  readMember: { member: string };
  quote: Work & { at?: Time };
}

export type CommandType = keyof Commands;

export type Command<Type extends CommandType = CommandType> = {
  [Each in Type]: { type: Each } & Commands[Each];
}[Type];

export const quoteSchema = z.object({
  cost: amountText,
  catalogVersion: z.int(),
  affordable: z.boolean().optional(),
});

export type Quote = z.output<typeof quoteSchema>;

export const correctedSchema = z.object({
  charges: z.int().describe('How many charges it changed'),
  credits: amountText.describe('The net change to balances'),
  expired: amountText.describe('What it gave nothing for, because it would have expired'),
  skipped: z
    .object({ plain: z.int(), tiered: z.int(), unpriced: z.int() })
    .describe('The charges that a repricing leaves alone'),
});

export type Corrected = z.output<typeof correctedSchema>;

/** What each command returns, unless it is refused. */
export interface Results {
  open: AccountView;
  importAccount: { balance: AmountText | null };
  update: AccountView;
  close: AccountView;
  changePlan: AccountView;
  setAddon: AccountView;
  setMember: MemberView;
  grant: GrantView;
  revokeGrant: GrantView;
  settlePurchase: { takenBack: AmountText };
  charge: Spent;
  recordUsage: { status: 'charged'; amount: AmountText } | { status: 'duplicate' };
  recordHistory: Results['recordUsage'];
  placeHold: HoldView;
  captureHold: Spent;
  releaseHold: HoldView;
  extendHold: HoldView;
  refund: Spent;
  correct: Corrected & { released: ChargePart[] };
  readAccount: AccountView;
  readBalance: BalanceView;
  readOverview: Overview;
  readMember: MemberView;
  quote: Quote;
}

/** The commands whose events record who asked. */
export const AUDITED_COMMANDS: ReadonlySet<CommandType> = new Set([
  'open',
  'importAccount',
  'update',
  'close',
  'changePlan',
  'setAddon',
  'setMember',
  'grant',
  'revokeGrant',
  'settlePurchase',
  'refund',
  'correct',
]);

/** A usage event, live or as history. The first one with its key wins, whatever it says. */
export function isUsage(command: Command): command is Command<'recordUsage' | 'recordHistory'> {
  return command.type === 'recordUsage' || command.type === 'recordHistory';
}
