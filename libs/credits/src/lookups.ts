import type { Command } from './commands';
import type { Draw } from './events';
import { type Request, spellingsOfKey } from './receipts';
import {
  byKey,
  byMember,
  findCharge,
  findHold,
  findLastAmendment,
  findPurchase,
  latestAbout,
  type Lookup,
  makerOf,
  type Records,
} from './records';

/**
 * What must still be looked up before a request can be decided. One event may lead to
 * another, as a charge leads to its grants, so call it again until nothing is missing.
 */
export function missingLookups({ key, command }: Request, records: Records): Lookup[] {
  const isMissing = (lookup: Lookup): boolean => !records.has(lookup);
  const named = namedBy(command);
  if (!records.assumesNewKeys) named.unshift(...spellingsOfKey(key).map(byKey));
  const missing = named.filter(isMissing);
  return missing.length > 0 ? missing : leadsOf(command, records).filter(isMissing);
}

/** The event that made a grant, hold or charge, and the latest event about it. */
export function lookupsAbout(id: string): Lookup[] {
  return [makerOf(id), latestAbout(id)];
}

function namedBy(command: Command): Lookup[] {
  const lookups = lookupsOfMember('member' in command ? command.member : undefined);
  if ('hold' in command && command.hold !== undefined) lookups.push(...lookupsAbout(command.hold));
  if (command.type === 'refund') lookups.push(...lookupsAbout(command.charge));
  if (command.type === 'correct') lookups.push(...command.charges.flatMap(lookupsAbout));
  if (command.type === 'revokeGrant') lookups.push(...lookupsAbout(command.grant));
  if (command.type === 'settlePurchase') lookups.push(latestAbout(command.purchase));
  return lookups;
}

function leadsOf(command: Command, records: Records): Lookup[] {
  if ('hold' in command && command.hold !== undefined) {
    return lookupsOfMember(findHold(records, command.hold)?.placed.member);
  }
  if (command.type === 'refund') {
    const charge = findCharge(records, command.charge);
    const payment = findLastAmendment(records, command.charge)?.standing ?? charge;
    return [...lookupsOfMember(charge?.member), ...lookupsOfGrants(payment?.draws ?? [])];
  }
  if (command.type === 'correct') {
    const members = new Set(command.charges.map((id) => findCharge(records, id)?.member));
    return [...members].flatMap(lookupsOfMember);
  }
  if (command.type === 'settlePurchase') {
    const purchase = findPurchase(records, command.purchase);
    return purchase?.type === 'PurchaseRevised' ? lookupsOfGrants(purchase.takenBack.draws) : [];
  }
  return [];
}

function lookupsOfMember(member: string | undefined): Lookup[] {
  return member === undefined ? [] : [byMember(member)];
}

function lookupsOfGrants(draws: readonly Draw[]): Lookup[] {
  return draws.flatMap(({ grant }) => lookupsAbout(grant));
}
