// npm test [-- JEST ARGUMENT...]
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DEVELOPMENT_NODE, getReady } from './get-ready.js';
import { ROOT } from './paths.js';

// They wait out leases and restarts, so they run only when asked for: `npm run test:recovery`.
const WITHOUT_RECOVERY = ['--testPathIgnorePatterns', '/node_modules/', '/e2e/recovery/'];

getReady();

const given = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'meterbook-results-'));
const resultsFile = join(folder, 'results.json');
const { status } = spawnSync(
  DEVELOPMENT_NODE,
  [
    ...['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'],
    ...['node_modules/jest/bin/jest.js', '--json', `--outputFile=${resultsFile}`],
    ...(given.length > 0 ? given : WITHOUT_RECOVERY),
  ],
  { cwd: ROOT, stdio: 'inherit' },
);

if (existsSync(resultsFile)) {
  const results = JSON.parse(readFileSync(resultsFile, 'utf8'));
  // A file that cannot load has no failed tests, and is a failure all the same.
  const failed = results.numFailedTests + results.numRuntimeErrorTestSuites;
  console.log(`${results.numPassedTests} passed, ${failed} failed`);
}
rmSync(folder, { recursive: true });
process.exitCode = status ?? 1;
