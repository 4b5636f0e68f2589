import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';

/** Names the namespaces that the run was started in, which it must leave alone. */
const OUTSIDE = 'CHAOS_OUTER_NAMESPACES';
const UNSHARE = ['--net', '--mount', '--ipc', '--pid', '--fork', '--kill-child', '--mount-proc'];
const PACKAGES = { unshare: 'util-linux', ip: 'iproute2', ss: 'iproute2', nft: 'nftables' };

/** Says what to install, or returns undefined if the program is there. */
export function whyMissing(program: string): string | undefined {
  if (!spawnSync(program, ['--help']).error) return undefined;
  return `it needs ${program}, from the package ${PACKAGES[program] ?? program}`;
}

/**
 * Where it can, runs this program again in network, mount and process namespaces of its own, and
 * exits with it. However that run ends, the kernel then removes its rules, mounts and processes.
 */
export async function enterSandbox(): Promise<void> {
  if (isInSandbox()) {
    execFileSync('ip', ['link', 'set', 'lo', 'up']);
    // A killed PostgreSQL leaves files there.
    runInSandbox('mount', ['-t', 'tmpfs', 'chaos', '/dev/shm']);
    // The pipe closes when the outer process ends, even by SIGKILL.
    process.stdin.on('close', () => process.exit(1)).resume();
    return;
  }
  if (whyNoSandbox()) return;

  // The shell is process 1, and reaps the children of a killed PostgreSQL.
  const init = ['sh', '-c', '"$@"; exit $?', 'sh'];
  const program = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const run = spawn('unshare', [...UNSHARE, ...init, ...program], {
    stdio: ['pipe', 'inherit', 'inherit'],
    env: { ...process.env, [OUTSIDE]: namespaces().join(' ') },
  });
  const [code] = await once(run, 'exit');
  process.exit(code ?? 1);
}

export function isInSandbox(): boolean {
  const outer = process.env[OUTSIDE]?.split(' ');
  return outer !== undefined && namespaces().every((name) => !outer.includes(name));
}

/** Runs a program that changes rules or mounts. Outside the sandbox it would change the host's. */
export function runInSandbox(program: string, args: string[], input?: string): string {
  if (!isInSandbox()) throw new Error(`${program} runs only in the fault test's own namespaces`);
  return execFileSync(program, args, { input, encoding: 'utf8' });
}

function namespaces(): string[] {
  return ['net', 'mnt'].map((kind) => readlinkSync(`/proc/self/ns/${kind}`));
}

export function whyNoSandbox(): string | undefined {
  if (process.platform !== 'linux') return 'it needs Linux';
  if (process.getuid() !== 0) return 'it needs root';
  const missing = whyMissing('unshare') ?? whyMissing('ip');
  if (missing) return missing;
  const { status, stderr } = spawnSync('unshare', [...UNSHARE, 'true'], { encoding: 'utf8' });
  return status === 0 ? undefined : `it needs namespaces of its own (${stderr.trim()})`;
}
