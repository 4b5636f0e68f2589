import type { Grant } from './account';
import type {
  AccountEvent,
  AmendmentEvent,
  ChargeEvent,
  EventOf,
  EventType,
  GrantEvent,
  HoldEnding,
} from './events';
import { versionIn } from './ids';
import type { PaymentHistory } from './payment-history/payment-history';

/** The names under which an event is found again. The store indexes them. */
export interface Labels {
  key?: string;
  member?: string;
  topic?: string;
}

/** One event of an account: by its version, or the latest with a label. */
export type Lookup = { version: number } | { label: keyof Labels; value: string };

/** The topics that list what an account has made. Any other topic is the id of one such thing. */
export const LISTS = { grants: 'grants', holds: 'holds', members: 'members' } as const;

export function labelsOf(event: AccountEvent): Labels {
  const member = 'memberTotals' in event && event.memberTotals ? event.member : undefined;
  return { key: event.receipt?.key, member, topic: topicOf(event) };
}

function topicOf(event: AccountEvent): string | undefined {
  switch (event.type) {
    case 'CreditsGranted':
    case 'CreditsRolledOver':
    case 'ReplacementGrantOpened':
      return LISTS.grants;
    case 'HoldPlaced':
      return LISTS.holds;
    case 'MemberJoined':
      return LISTS.members;
    case 'GrantRevoked':
      return event.grant;
    case 'HoldCaptured':
    case 'HoldReleased':
    case 'HoldExpired':
      return event.hold;
    case 'ChargeRefunded':
    case 'ChargeRaised':
      return event.charge;
    case 'PurchaseCompleted':
    case 'PurchaseRevised':
      return event.purchase;
    default:
      return undefined;
  }
}

export function isOfType<Type extends EventType>(
  event: AccountEvent | undefined,
  ...types: Type[]
): event is AccountEvent & EventOf<Type> {
  return event !== undefined && (types as EventType[]).includes(event.type);
}

/** Finds an account's earlier events. */
export interface Past {
  /** Only a correction needs it. Any later events must be found by their versions. */
  readonly payments?: PaymentHistory;
  /** No stored event is looked up by its key: the store will refuse a key that it already has. */
  readonly assumesNewKeys?: boolean;
  find(lookup: Lookup): AccountEvent | undefined;
}

/** The events of one account that have been looked up, or decided since. */
export class Records implements Past {
  payments?: PaymentHistory;
  assumesNewKeys = false;
  private readonly known = new Map<string | number, AccountEvent | undefined>();

  has(lookup: Lookup): boolean {
    const isAssumed = this.assumesNewKeys && 'label' in lookup && lookup.label === 'key';
    return isAssumed || this.known.has(nameOf(lookup));
  }

  find(lookup: Lookup): AccountEvent | undefined {
    // Taking "not asked for" as "does not exist" could charge twice.
    if (!this.has(lookup)) throw new Error(`The record ${nameOf(lookup)} was not looked up`);
    return this.known.get(nameOf(lookup));
  }

  /** Notes what the store returned, which may be that there is no such event. */
  set(lookup: Lookup, event: AccountEvent | undefined): void {
    this.known.set(nameOf(lookup), event);
  }

  /** Notes an event that is newer than all that the store has. */
  add(event: AccountEvent): void {
    const { key, member, topic } = labelsOf(event);
    this.set({ version: event.version }, event);
    if (key !== undefined) this.set({ label: 'key', value: key }, event);
    if (member !== undefined) this.set({ label: 'member', value: member }, event);
    if (topic !== undefined) this.set({ label: 'topic', value: topic }, event);
  }
}

function nameOf(lookup: Lookup): string | number {
  return 'version' in lookup ? lookup.version : `${lookup.label} ${lookup.value}`;
}

export const byKey = (value: string): Lookup => ({ label: 'key', value });
export const byMember = (value: string): Lookup => ({ label: 'member', value });
export const latestAbout = (id: string): Lookup => ({ label: 'topic', value: id });
export const makerOf = (id: string): Lookup => ({ version: versionIn(id) });

export function findCharge(past: Past, id: string): ChargeEvent | undefined {
  const event = past.find(makerOf(id));
  const isCharge = isOfType(event, 'CreditsCharged', 'HoldCaptured');
  return isCharge && event.transaction === id ? event : undefined;
}

export function findLastAmendment(past: Past, charge: string): AmendmentEvent | undefined {
  const event = past.find(latestAbout(charge));
  return isOfType(event, 'ChargeRefunded', 'ChargeRaised') ? event : undefined;
}

export interface PastHold {
  placed: EventOf<'HoldPlaced'>;
  ending?: HoldEnding;
}

export function findHold(past: Past, id: string): PastHold | undefined {
  const placed = past.find(makerOf(id));
  if (!isOfType(placed, 'HoldPlaced') || placed.hold !== id) return undefined;
  const ending = past.find(latestAbout(id));
  const hasEnded = isOfType(ending, 'HoldCaptured', 'HoldReleased', 'HoldExpired');
  return hasEnded ? { placed, ending } : { placed };
}

export interface PastGrant extends Pick<Grant, 'terms' | 'isRevoked'> {
  made: GrantEvent;
}

export function findGrant(past: Past, id: string): PastGrant | undefined {
  const made = past.find(makerOf(id));
  const isGrant = isOfType(made, 'CreditsGranted', 'CreditsRolledOver', 'ReplacementGrantOpened');
  if (!isGrant || made.grant.id !== id) return undefined;
  const isRevoked = isOfType(past.find(latestAbout(id)), 'GrantRevoked');
  return { made, terms: made.grant, isRevoked };
}

export function findPurchase(
  past: Past,
  id: string,
): EventOf<'PurchaseCompleted' | 'PurchaseRevised'> | undefined {
  const event = past.find(latestAbout(id));
  return isOfType(event, 'PurchaseCompleted', 'PurchaseRevised') ? event : undefined;
}
