// Swagger UI depends on @scarf/scarf, whose install script reports to its makers.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { run, writeFiles } from './install';

/** Points the script at this process for every later install, and returns the list of its reports. */
export async function catchAnalytics(): Promise<string[]> {
  const reports = [];
  const server = createServer((request, response) => {
    reports.push(request.url);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  process.env.SCARF_LOCAL_PORT = String(server.address().port);
  // A machine that has opted out would pass whatever the package says.
  delete process.env.SCARF_ANALYTICS;
  delete process.env.SCARF_NO_ANALYTICS;
  delete process.env.DO_NOT_TRACK;
  return reports;
}

/**
 * A package to install beside Meterbook. It records what the script sees: once the install has
 * ended, npm reads its own lock file, which has no `scarfSettings`.
 */
export async function packWitness(folder: string): Promise<string> {
  const postinstall = 'cd "$INIT_CWD" && npm ls @scarf/scarf --json --long > tree.json; true';
  const manifest = { name: 'witness', version: '1.0.0', scripts: { postinstall } };
  writeFiles(join(folder, 'package'), { 'package.json': JSON.stringify(manifest) });
  await run(folder, 'tar', '-czf', 'witness.tar.gz', 'package');
  return join(folder, 'witness.tar.gz');
}

export async function checkNoAnalytics(project: string, reports: string[]): Promise<void> {
  assert.deepEqual(reports, []);

  // The script also stays silent if `npm ls` takes over 3 s, so ask it for its reason.
  const scarf = createRequire(join(project, 'package.json'))('@scarf/scarf/report.js');
  const tree = readFileSync(join(project, 'tree.json'), 'utf8');
  await assert.rejects(
    new Promise((resolve, reject) =>
      scarf.processDependencyTreeOutput(resolve, reject)(null, tree),
    ),
    /disabled via a package\.json in the dependency chain/,
  );
}
