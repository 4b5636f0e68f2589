import type { CatalogHistory } from '@meterbook/catalog';
import { type Account, exists } from './account';
import type { Time } from './calendar';
import type { Command, CommandType, Results } from './commands';
import { Draft } from './draft';
import type { AccountEvent } from './events';
import { keepReceipt, replayOf, type Request } from './receipts';
import type { Past } from './records';
import { isRefused, refuse, type Refused } from './refusal';
import { openAccount, openByFirstUse, updateAccount } from './rules/accounts';
import { setAddon } from './rules/addons';
import { captureHold } from './rules/captures';
import { charge, quote } from './rules/charges';
import { closeAccount } from './rules/closing';
import { correct } from './rules/corrections';
import { announceCrossings } from './rules/crossings';
import { applyDue } from './rules/due';
import { grant, revokeGrant } from './rules/grants';
import { extendHold, placeHold, releaseHold } from './rules/holds';
import { importAccount, recordHistory } from './rules/imports';
import { checkBounds } from './rules/limits';
import { readMember, setMember } from './rules/members';
import { changePlan } from './rules/plans';
import { settlePurchase } from './rules/purchases';
import { refund } from './rules/refunds';
import { recordUsage, repeatsCapture } from './rules/usage';
import { accountView } from './views/account';
import { balanceView, overview } from './views/balance';

export interface DecisionContext {
  now: Time;
  catalogs: CatalogHistory;
  /** Must hold what `missingLookups` asked for. */
  past: Past;
}

export type Outcome<Type extends CommandType = CommandType> =
  { answer: Results[Type]; isReplay?: true } | Refused;

export interface Decision<Type extends CommandType = CommandType> {
  outcome: Outcome<Type>;
  /** What fell due, and then, unless it was refused or a dry run, what the command did. */
  events: AccountEvent[];
  /** The account after those events. */
  account: Account;
}

type Rule<Type extends CommandType> = (
  draft: Draft,
  command: Command<Type>,
) => Results[Type] | Refused;

const RULES: { [Type in CommandType]: Rule<Type> } = {
  open: openAccount,
  importAccount,
  update: updateAccount,
  close: closeAccount,
  changePlan,
  setAddon,
  setMember,
  grant,
  revokeGrant,
  settlePurchase,
  charge,
  recordUsage,
  recordHistory,
  placeHold,
  captureHold,
  releaseHold,
  extendHold,
  refund,
  correct,
  readAccount: ({ account }) => accountView(account),
  readBalance: balanceView,
  readOverview: overview,
  readMember,
  quote,
};

const FIRST_USES: readonly CommandType[] = [
  'charge',
  'placeHold',
  'grant',
  'recordUsage',
  'recordHistory',
  'settlePurchase',
];

// A payment may still arrive, a refund may still cancel debt, and the books may still be mended.
const ALLOWED_WHEN_CLOSED: readonly CommandType[] = [
  'open',
  'importAccount',
  'close',
  'settlePurchase',
  'refund',
  'correct',
  'recordHistory',
  'revokeGrant',
  'releaseHold',
  'readAccount',
  'readBalance',
  'readOverview',
  'readMember',
  'quote',
];

/** Decides one request. It is pure: the same account and context give the same decision. */
export function decide<Type extends CommandType>(
  account: Account,
  request: Request<Type>,
  { now, catalogs, past }: DecisionContext,
): Decision<Type> {
  // An event is never dated before its predecessor, whatever the clock does.
  const at = now > account.updatedAt ? now : account.updatedAt;
  const draft = new Draft(account, at, catalogs, past);
  applyDue(draft);
  const { account: settled } = draft;
  const dueCount = draft.events.length;

  const outcome = (replayOf(past, request) ?? carryOut(draft, request)) as Outcome<Type>;
  return isRefused(outcome) || request.isDryRun
    ? { outcome, events: draft.events.slice(0, dueCount), account: settled }
    : { outcome, events: draft.events, account: draft.account };
}

function carryOut<Type extends CommandType>(draft: Draft, request: Request<Type>): Outcome<Type> {
  const { command } = request;
  if (FIRST_USES.includes(command.type)) openByFirstUse(draft);
  if (!exists(draft.account) && command.type !== 'open' && command.type !== 'importAccount') {
    return refuse('ACCOUNT_NOT_FOUND', `There is no account ${draft.account.id}`);
  }
  if (
    draft.account.isClosed &&
    !ALLOWED_WHEN_CLOSED.includes(command.type) &&
    !repeatsCapture(draft, command as Command)
  ) {
    return refuse('ACCOUNT_CLOSED', 'This account is closed');
  }

  const { account: before } = draft;
  const eventsBefore = draft.events.length;
  draft.signature = signatureOf(request);
  const answer = RULES[command.type](draft, command);
  draft.signature = undefined;
  if (isRefused(answer)) return answer;
  const refusal = checkBounds(command.type, before, draft);
  if (refusal) return refusal;

  keepReceipt(draft, draft.events.slice(eventsBefore), request, answer);
  if (command.type !== 'importAccount') announceCrossings(draft, before);
  return { answer };
}

function signatureOf({ command, actor }: Request): Draft['signature'] {
  if (command.type === 'importAccount') return { actor, imported: true };
  return actor === undefined ? undefined : { actor };
}
