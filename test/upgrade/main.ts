// npm run test:upgrade [-- CHECK...]
import { endLeftover } from '@meterbook/embedded';
import { chmod, mkdir, mkdtemp, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { seconds } from '../chaos/figures';
import { killCommands } from '../support/command';
import { checkClients } from './clients';
import { checkContract } from './contract';
import { checkDataFolder } from './data-folder';
import { checkImports } from './imports';
import { type Build, buildRelease, RELEASES } from './releases';
import { checkRolling, GATEWAY_FIRST, LEDGER_FIRST } from './rolling';
import { checkSlices } from './slices';

const MAX_FINDINGS_SHOWN = 20;

/** Each returns what it found broken. */
const CHECKS: Record<string, (release: Build, folder: string) => Promise<string[]>> = {
  contract: checkContract,
  data: checkDataFolder,
  clients: checkClients,
  imports: checkImports,
  slices: checkSlices,
  'ledger-first': (release, folder) => checkRolling(release, folder, LEDGER_FIRST),
  'gateway-first': (release, folder) => checkRolling(release, folder, GATEWAY_FIRST),
};

const asked = process.argv.slice(2);
if (asked.some((name) => !Object.hasOwn(CHECKS, name))) {
  console.error(`Usage: npm run test:upgrade -- [${Object.keys(CHECKS).join('] [')}]`);
  process.exit(2);
}

const root = await mkdtemp(join(tmpdir(), 'meterbook-upgrade-'));
// Under root, PostgreSQL runs as another user, who must reach its folder.
await chmod(root, 0o755);

/** The embedded servers outlive a command that is killed. */
async function endProcesses(): Promise<void> {
  await killCommands();
  const files = await readdir(root, { recursive: true });
  const records = files.filter((file) => file.endsWith('process.json'));
  await Promise.all(records.map((record) => endLeftover(join(root, dirname(record)))));
}

async function passes(release: Build, name: string): Promise<boolean> {
  const startedAt = performance.now();
  const folder = join(root, `${release.name} ${name}`.replaceAll(' ', '-'));
  await mkdir(folder);
  const findings = await CHECKS[name](release, folder).catch((error) => [error.stack]);
  await endProcesses();

  const time = seconds(performance.now() - startedAt);
  console.log(`${findings.length === 0 ? '✓' : '✗'} ${release.name}: ${name} (${time} s)`);
  for (const finding of findings.slice(0, MAX_FINDINGS_SHOWN)) console.log(`  ${finding}`);
  const more = findings.length - MAX_FINDINGS_SHOWN;
  if (more > 0) console.log(`  and ${more} more`);
  return findings.length === 0;
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => void endProcesses().finally(() => process.exit(1)));
}

let hasPassed = true;
for (const release of RELEASES.map(buildRelease)) {
  for (const name of asked.length > 0 ? asked : Object.keys(CHECKS)) {
    if (!(await passes(release, name))) hasPassed = false;
  }
}
if (hasPassed) await rm(root, { recursive: true, force: true });
else console.error(`Failed. The logs and data are in ${root}`);
// After a check that broke off, callers are still retrying.
process.exit(hasPassed ? 0 : 1);
