import { runInSandbox } from './sandbox';

let tables = 0;

/**
 * Drops every TCP packet from or to these ports, so that neither end gets an acknowledgement or an
 * error. Returns a function that ends it, and throws if no packet was dropped.
 */
export function dropPackets(ports: number[]): () => void {
  const table = `inet chaos${++tables}`;
  const set = `{ ${[...new Set(ports)].join(', ')} }`;
  // A packet dropped on output would be reported to its sender.
  const rules = `table ${table} {
    chain input {
      type filter hook input priority 0
      tcp sport ${set} counter drop
      tcp dport ${set} counter drop
    }
  }`;
  runInSandbox('nft', ['--file', '-'], rules);
  return () => {
    const counters = runInSandbox('nft', [`list table ${table}`]);
    runInSandbox('nft', [`delete table ${table}`]);
    if (!/packets [1-9]/.test(counters)) throw new Error(`No packet was dropped: ${counters}`);
  };
}

/** The ports that a process listens on, and its end of each connection that it has. */
export function portsOf(pid: number): number[] {
  return runInSandbox('ss', ['--tcp', '--all', '--numeric', '--processes'])
    .split('\n')
    .filter((line) => line.includes(`pid=${pid},`))
    .map((line) => Number(/:(\d+)\s/.exec(line)[1]));
}
