import type { Deployment } from './deployment';
import * as faults from './faults';
import { cut, drop, type Fault, freeze, kill, stall, stop } from './faults';
import { type NatsNode, whyNatsIsOlder } from './nats-node';
import type { Random } from './random';
import type { Replica } from './replica';
import { isInSandbox, whyMissing, whyNoSandbox } from './sandbox';

/** Where there is a choice, the seed has made it. */
interface Targets {
  deployment: Deployment;
  random: Random;
  /** The ledger that holds the lease, and one that does not. */
  leader: Replica;
  follower: Replica;
  ledger: Replica;
  gateway: Replica;
  pricing: Replica;
  reporting: Replica;
  notifier: Replica;
  natsNode: NatsNode;
}

const FAULTS: Record<string, (targets: Targets) => Fault | Promise<Fault>> = {
  'kill-leading-ledger': ({ leader }) => kill(leader),
  'kill-other-ledger': ({ follower }) => kill(follower),
  'kill-all-ledgers': ({ deployment }) => ({
    ...faults.together(...deployment.replicasOf('ledger').map(kill)),
    isTotal: true,
  }),
  'kill-gateway': ({ gateway }) => kill(gateway),
  'kill-pricing': ({ pricing }) => kill(pricing),
  'kill-reporting': ({ reporting }) => kill(reporting),
  'kill-notifier': ({ notifier }) => kill(notifier),
  'kill-nats-node': ({ natsNode }) => kill(natsNode),
  'kill-postgres': ({ deployment: { postgres, replicas } }) => ({
    ...kill(postgres),
    disabled: replicas,
    isTotal: true,
  }),
  'join-ledger': ({ deployment }) => faults.joinLedger(deployment),
  'stop-leading-ledger': ({ leader }) => ({ ...stop(leader), isSeamless: true }),
  'stop-other-ledger': ({ follower }) => ({ ...stop(follower), isSeamless: true }),
  'stop-gateway': ({ gateway }) => stop(gateway),
  'freeze-leading-ledger': ({ leader }) => freeze(leader),
  'freeze-other-ledger': ({ follower }) => freeze(follower),
  'freeze-pricing': ({ pricing }) => freeze(pricing),
  'freeze-reporting': ({ reporting }) => freeze(reporting),
  'freeze-notifier': ({ notifier }) => freeze(notifier),
  'freeze-nats-node': ({ natsNode }) => freeze(natsNode),
  'cut-ledger-from-postgres': ({ ledger }) => cut([ledger], ledger.toPostgres),
  'cut-ledger-from-nats': ({ ledger }) => cut([ledger], ledger.toNats),
  'cut-gateway-from-nats': ({ gateway }) => cut([gateway], gateway.toNats),
  'cut-every-connection': ({ deployment: { replicas } }) => {
    const wires = replicas.flatMap((replica) => replica.wires);
    return { ...cut(replicas, wires), isTotal: true };
  },
  'stall-ledger-to-postgres': ({ ledger }) => stall(ledger, ledger.toPostgres),
  'stall-ledger-to-nats': ({ ledger }) => stall(ledger, ledger.toNats),
  'stall-gateway-to-postgres': ({ gateway }) => stall(gateway, gateway.toPostgres),
  'abandon-postgres-connections': ({ deployment }) => faults.abandon(deployment.replicas),
  'drop-gateway-to-nats': ({ gateway }) => drop(gateway, gateway.toNats),
  'drop-ledger-to-nats': ({ ledger }) => drop(ledger, ledger.toNats),
  'drop-ledger-to-postgres': ({ ledger }) => drop(ledger, ledger.toPostgres),
  'drop-nats-node': ({ natsNode, deployment }) => faults.isolate(natsNode, deployment),
  'promote-standby': ({ deployment }) => faults.leadToStandby(deployment, 'promote'),
  'lead-to-standby': ({ deployment }) => faults.leadToStandby(deployment, 'return'),
  'fill-nats-disk': ({ natsNode }) => faults.fillNatsDisks([natsNode]),
  'fill-every-nats-disk': ({ deployment }) => faults.fillEveryNatsDisk(deployment),
  'fill-postgres-disk': ({ deployment }) => faults.fillPostgresDisk(deployment),
  'two-at-once': async (targets) => {
    const parts = deal(Object.keys(PAIRED), 2, targets.random);
    const kinds = parts.map((part) => targets.random.pick(...PAIRED[part]));
    const runnable = kinds.map((kind, at) => (whySkipped(kind) ? PAIRED[parts[at]][0] : kind));
    const pair = await Promise.all(runnable.map((kind) => FAULTS[kind](targets)));
    return { ...faults.together(...pair), parts: runnable };
  },
};

/** Two faults at once come from two of these. The first of each needs nothing. */
const PAIRED = {
  ledger: ['kill-leading-ledger', 'freeze-other-ledger', 'drop-ledger-to-postgres'],
  gateway: ['kill-gateway', 'cut-gateway-from-nats', 'drop-gateway-to-nats'],
  reader: ['kill-reporting', 'freeze-pricing', 'freeze-reporting', 'freeze-notifier'],
  nats: ['kill-nats-node', 'freeze-nats-node', 'drop-nats-node'],
  postgres: ['kill-postgres', 'promote-standby'],
};

/** Each check returns what the kinds lack here, if anything. */
const NEEDS: [kinds: RegExp, check: () => string | undefined][] = [
  [/^(drop|fill)-/, () => (isInSandbox() ? undefined : whyNoSandbox())],
  [/^drop-/, () => whyMissing('nft') ?? whyMissing('ss')],
  [/^fill-.*nats/, () => whyMissing('busybox')],
  // See "A full disk" in docs/nats.md.
  [/^fill-every-nats/, () => whyNatsIsOlder('2.14.5')],
];

export const KINDS = Object.keys(FAULTS);

/** Each way of failing once: as much as fits in about three minutes. */
export const SHORT_FORM = [
  'kill-leading-ledger',
  'kill-gateway',
  'kill-reporting',
  'kill-nats-node',
  'kill-postgres',
  'join-ledger',
  'stop-leading-ledger',
  'freeze-other-ledger',
  'freeze-pricing',
  'freeze-reporting',
  'freeze-notifier',
  'cut-every-connection',
  'drop-gateway-to-nats',
  'drop-nats-node',
  'promote-standby',
  'fill-nats-disk',
  'fill-postgres-disk',
  'two-at-once',
];

/** Why the kind cannot run here, or undefined if it can. */
export function whySkipped(kind: string): string | undefined {
  return NEEDS.map(([kinds, check]) => (kinds.test(kind) ? check() : undefined)).find(Boolean);
}

/** Picks at random, each once before any comes twice. */
export function deal(cards: string[], count: number, random: Random): string[] {
  const deck = [];
  return Array.from({ length: count }, () => {
    if (deck.length === 0) deck.push(...cards);
    return deck.splice(random.below(deck.length), 1)[0];
  });
}

export async function chooseFault(kind: string, deployment: Deployment, random: Random) {
  const any = (service: string) => random.pick(...deployment.replicasOf(service));
  const { leader } = await deployment.ledgers();
  const followers = deployment.replicasOf('ledger').filter((ledger) => ledger !== leader);
  const follower = random.pick(...followers);
  return FAULTS[kind]({
    deployment,
    random,
    leader,
    follower,
    ledger: random.pick(leader, follower),
    gateway: any('gateway'),
    pricing: any('pricing'),
    reporting: any('reporting'),
    notifier: any('notifier'),
    natsNode: random.pick(...deployment.nats),
  });
}
