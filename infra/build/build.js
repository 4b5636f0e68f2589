// npm run build [-- [--if-stale] PART...]
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { fingerprintOf, isUpToDate, PARTS, recordFingerprint } from './fingerprints.js';
import { DIST } from './paths.js';

async function buildPart(part) {
  const began = Date.now();
  const fingerprint = fingerprintOf(part);
  const folder = join(DIST, part);
  recordFingerprint(part, 'unfinished');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);

  const { build } = await import(`./parts/${part}.js`);
  await build(folder);
  recordFingerprint(part, fingerprint);
  console.error(`Built dist/${part} in ${((Date.now() - began) / 1000).toFixed(1)} s`);
}

const options = { 'if-stale': { type: 'boolean' } };
const { values: flags, positionals: asked } = parseArgs({ options, allowPositionals: true });
const parts = new Set(asked.length > 0 ? asked : Object.keys(PARTS));
const unknown = asked.find((part) => !Object.hasOwn(PARTS, part));
if (unknown !== undefined) {
  console.error(`There is no part "${unknown}". Choose from ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}
// The command cannot start without its server.
if (parts.has('cli') && !isUpToDate('nats')) parts.add('nats');

for (const part of parts) if (!flags['if-stale'] || !isUpToDate(part)) await buildPart(part);
