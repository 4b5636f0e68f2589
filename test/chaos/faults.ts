import type { Deployment } from './deployment';
import type { Random } from './random';
import type { Replica } from './replica';
import type { Server } from './servers';
import type { Wire } from './wire';

// Longer than the lease, and sometimes longer than a command's deadline.
const SILENCE_MS = [2_500, 6_000];
const ABSENCE_MS = [0, 1_500];

export interface Fault {
  /** The name of the process that suffers it. */
  victim: string;
  begin(): unknown;
  heal(): unknown;
  /** It lasts at least for a time in this range, and until charges succeed in spite of it. */
  lastsMs: number[];
  /** No replica can serve while it lasts, so it is healed at once. */
  isTotal?: boolean;
  /** The victim drains, and must keep serving while it does. */
  isOrderly?: boolean;
}

interface Targets {
  deployment: Deployment;
  active: Replica;
  standby: Replica;
  gateway: Replica;
  natsNode: Server;
}

export const FAULTS: Record<string, (targets: Targets) => Fault> = {
  'kill-active-ledger': ({ active }) => kill(active),
  'kill-standby-ledger': ({ standby }) => kill(standby),
  'kill-gateway': ({ gateway }) => kill(gateway),
  'kill-pricing': ({ deployment }) => kill(deployment.replicasOf('pricing')[0]),
  'kill-reporting': ({ deployment }) => kill(deployment.replicasOf('reporting')[0]),
  'kill-notifier': ({ deployment }) => kill(deployment.replicasOf('notifier')[0]),
  'kill-nats-node': ({ natsNode }) => kill(natsNode),
  'kill-postgres': ({ deployment }) => ({ ...kill(deployment.postgres), isTotal: true }),
  'stop-active-ledger': ({ active }) => stop(active),
  'stop-gateway': ({ gateway }) => stop(gateway),
  'freeze-active-ledger': ({ active }) => freeze(active),
  'freeze-nats-node': ({ natsNode }) => freeze(natsNode),
  'cut-ledger-from-postgres': ({ active }) => cut(active.name, active.toPostgres),
  'cut-ledger-from-nats': ({ active }) => cut(active.name, active.toNats),
  'cut-gateway-from-nats': ({ gateway }) => cut(gateway.name, gateway.toNats),
  'cut-every-connection': ({ deployment }) => {
    const wires = deployment.replicas.flatMap((replica) => replica.wires);
    return { ...cut('all', wires), isTotal: true };
  },
  'stall-ledger-to-postgres': ({ active }) => stall(active.name, active.toPostgres),
  'stall-ledger-to-nats': ({ active }) => stall(active.name, active.toNats),
  'stall-gateway-to-postgres': ({ gateway }) => stall(gateway.name, gateway.toPostgres),
  'abandon-postgres-connections': ({ deployment }) => {
    const replicas = [...deployment.replicasOf('gateway'), ...deployment.replicasOf('ledger')];
    const wires = replicas.flatMap((replica) => replica.toPostgres);
    const begin = () => wires.forEach((wire) => wire.abandon());
    return { ...cut('gateways and ledgers', wires), begin, isTotal: true };
  },
};

/** Each kind of process killed, a freeze and a cut: as much as fits in about a minute. */
export const SHORT_FORM = [
  'kill-active-ledger',
  'kill-gateway',
  'kill-pricing',
  'kill-reporting',
  'kill-notifier',
  'kill-nats-node',
  'kill-postgres',
  'freeze-active-ledger',
  'cut-every-connection',
];

/** Picks kinds at random, each once before any comes twice. */
export function dealKinds(kinds: string[], count: number, random: Random): string[] {
  const deck = [];
  return Array.from({ length: count }, () => {
    if (deck.length === 0) deck.push(...kinds);
    return deck.splice(random.below(deck.length), 1)[0];
  });
}

export async function chooseFault(kind: string, deployment: Deployment, random: Random) {
  const gateway = random.pick(...deployment.replicasOf('gateway'));
  const natsNode = random.pick(...deployment.nats);
  return FAULTS[kind]({ deployment, gateway, natsNode, ...(await deployment.ledgers()) });
}

function kill(victim: Replica | Server): Fault {
  return {
    victim: victim.name,
    begin: () => victim.kill(),
    heal: () => victim.start(),
    lastsMs: ABSENCE_MS,
  };
}

function stop(victim: Replica): Fault {
  return { ...kill(victim), begin: () => victim.stop(), isOrderly: true };
}

function freeze(victim: Replica | Server): Fault {
  return {
    victim: victim.name,
    begin: () => victim.signal('SIGSTOP'),
    heal: () => victim.signal('SIGCONT'),
    lastsMs: SILENCE_MS,
  };
}

function cut(victim: string, wires: Wire[]): Fault {
  return {
    victim,
    begin: () => wires.forEach((wire) => wire.cut()),
    heal: () => wires.forEach((wire) => wire.mend()),
    lastsMs: ABSENCE_MS,
  };
}

function stall(victim: string, wires: Wire[]): Fault {
  const begin = () => wires.forEach((wire) => wire.stall());
  return { ...cut(victim, wires), begin, lastsMs: SILENCE_MS };
}
