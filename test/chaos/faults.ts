import { eventually } from '../support/eventually';
import type { Deployment } from './deployment';
import type { NatsNode } from './nats-node';
import { dropPackets, portsOf } from './packets';
import { Replica } from './replica';
import type { Server } from './server';
import type { Wire } from './wire';

// Longer than the lease, and sometimes longer than a command's deadline.
const SILENCE_MS = [2_500, 5_000];
const ABSENCE_MS = [0, 1_500];
const FAILOVER_MS = [2_000, 4_000];

export interface Fault {
  /** The names of the processes that suffer it. */
  victims: string[];
  /** The kinds that it is made of, if several. */
  parts?: string[];
  begin(): unknown;
  /** Ends its cause. */
  heal(): unknown;
  /** Runs once everything has recovered. */
  cleanUp?(): unknown;
  /** It lasts at least for a time in this range, and until charges succeed in spite of it. */
  lastsMs: number[];
  /** The replicas that cannot do their job while it lasts. Each must say so on `/readyz`. */
  disabled?: Replica[];
  /** Charges may fail for as long as it lasts. */
  isTotal?: boolean;
  /** The victim drains, and must keep serving while it does. */
  isOrderly?: boolean;
  /** No call may fail. */
  isSeamless?: boolean;
}

export function kill(victim: Replica | Server): Fault {
  return {
    victims: [victim.name],
    begin: () => victim.kill(),
    async heal() {
      await victim.start();
      if (victim instanceof Replica) await victim.untilStarted();
    },
    lastsMs: ABSENCE_MS,
  };
}

export function stop(victim: Replica): Fault {
  return { ...kill(victim), begin: () => victim.stop(), isOrderly: true };
}

export function freeze(victim: Replica | Server): Fault {
  return {
    victims: [victim.name],
    begin: () => victim.signal('SIGSTOP'),
    heal: () => victim.signal('SIGCONT'),
    lastsMs: SILENCE_MS,
  };
}

export function cut(victims: Replica[], wires: Wire[]): Fault {
  return {
    victims: victims.map(({ name }) => name),
    begin: () => wires.forEach((wire) => wire.cut()),
    heal: () => wires.forEach((wire) => wire.mend()),
    lastsMs: ABSENCE_MS,
    disabled: victims,
  };
}

export function stall(victim: Replica, wires: Wire[]): Fault {
  const begin = () => wires.forEach((wire) => wire.stall());
  return { ...cut([victim], wires), begin, lastsMs: SILENCE_MS };
}

/** New connections work, so the cause has ended as soon as it has begun. */
export function abandon(victims: Replica[]): Fault {
  const wires = victims.flatMap(({ toPostgres }) => toPostgres);
  const begin = () => wires.forEach((wire) => wire.abandon());
  return { ...cut(victims, wires), begin, lastsMs: [0, 1], disabled: [], isTotal: true };
}

export function drop(victim: Replica, wires: Wire[]): Fault {
  const findPorts = () => wires.flatMap(({ ports }) => ports);
  return { ...dropOn(victim.name, findPorts), disabled: [victim] };
}

/** Neither its clients nor the other nodes hear from it. */
export function isolate(node: NatsNode, { nats, replicas }: Deployment): Fault {
  const wires = replicas.map(({ toNats }) => toNats[nats.indexOf(node)]);
  return dropOn(node.name, () => [...portsOf(node.pid), ...wires.flatMap(({ ports }) => ports)]);
}

function dropOn(victim: string, findPorts: () => number[]): Fault {
  let end: () => void;
  return {
    victims: [victim],
    begin: () => (end = dropPackets(findPorts())),
    heal: () => end(),
    lastsMs: SILENCE_MS,
  };
}

export function fillNatsDisks(nodes: NatsNode[]): Fault {
  return {
    victims: nodes.map(({ name }) => name),
    async begin() {
      for (const { disk } of nodes) disk.fill();
      await eventually(() => Promise.any(nodes.map((node) => node.requireFailedWrite())));
    },
    heal: () => nodes.forEach(({ disk }) => disk.free()),
    lastsMs: ABSENCE_MS,
  };
}

/** There is no JetStream until the probes have restarted the nodes, so the cause ends only then. */
export function fillEveryNatsDisk({ nats }: Deployment): Fault {
  const fault = fillNatsDisks(nats);
  const heal = async () => {
    fault.heal();
    for (const node of nats) await eventually(() => node.requireReady());
  };
  return { ...fault, heal, isTotal: true };
}

export function fillPostgresDisk(deployment: Deployment): Fault {
  const { postgres } = deployment;
  return {
    victims: [postgres.name],
    begin: () => postgres.fillDisk(),
    heal: () => postgres.freeDisk(),
    lastsMs: SILENCE_MS,
    disabled: deployment.replicasOf('ledger'),
    isTotal: true,
  };
}

/**
 * The database's address leads to a synchronous standby. Then either the standby is promoted, the
 * primary having died, or the address leads back while the connections to the standby stay open.
 */
export async function leadToStandby(deployment: Deployment, end: 'promote' | 'return') {
  const { postgres: primary, replicas } = deployment;
  const standby = await primary.startStandby();
  const wires = replicas.flatMap(({ toPostgres }) => toPostgres);
  const fault: Fault = {
    victims: [primary.name],
    async begin() {
      for (const wire of wires) wire.redirect(standby.url);
      if (end === 'promote') await primary.kill();
    },
    async heal() {
      if (end === 'promote') {
        await standby.promote();
        return deployment.replacePostgres(standby);
      }
      for (const wire of wires) wire.redirect(primary.url, { keepsConnections: true });
    },
    cleanUp: () => end === 'return' && primary.removeStandby(standby),
    lastsMs: FAILOVER_MS,
    disabled: replicas,
    isTotal: true,
  };
  return fault;
}

/** One more ledger starts and takes its share, and then leaves again. */
export function joinLedger(deployment: Deployment): Fault {
  let newcomer: Replica;
  return {
    victims: ['a new ledger'],
    async begin() {
      newcomer = await deployment.addReplica('ledger');
      await deployment.untilHealthy();
    },
    heal: () => deployment.removeReplica(newcomer),
    lastsMs: ABSENCE_MS,
    isOrderly: true,
    isSeamless: true,
  };
}

export function together(...faults: Fault[]): Fault {
  const victims = faults.flatMap((fault) => fault.victims);
  return {
    victims,
    begin: () => Promise.all(faults.map((fault) => fault.begin())),
    heal: () => Promise.all(faults.map((fault) => fault.heal())),
    cleanUp: () => Promise.all(faults.map((fault) => fault.cleanUp?.())),
    lastsMs: SILENCE_MS,
    // A replica that the other fault has killed or frozen can say nothing.
    disabled: faults.flatMap((fault) =>
      (fault.disabled ?? []).filter(
        ({ name }) => fault.victims.includes(name) || !victims.includes(name),
      ),
    ),
    isTotal: faults.some(({ isTotal }) => isTotal),
  };
}
