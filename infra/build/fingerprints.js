import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { DIST, ROOT } from './paths.js';

const RECORDS = join(DIST, '.fingerprints');
const BUILD_SETTINGS = ['infra/build', 'package-lock.json', 'tsconfig.base.json', '.swcrc'];
const NEVER_BUILT = /(^|\/)(node_modules|testing|sdk-python)$|\.spec\.tsx?$/;

/** The parts of the build, by their folders in dist, and what each is made from. */
export const PARTS = {
  cli: { sources: ['libs', 'services', 'infra/embedded'], except: 'services/console' },
  nats: { sources: [] },
  sdk: { sources: ['libs/sdk', 'libs/usage'] },
  console: { sources: ['services/console', 'libs/sdk', 'libs/usage', 'tsconfig.json'] },
};

/** A hash of everything that a part is made from. */
export function fingerprintOf(part) {
  const { sources, except } = PARTS[part];
  const hash = createHash('sha256');
  const add = (path) => {
    if (path === except || NEVER_BUILT.test(path)) return;
    const found = fs.statSync(join(ROOT, path), { throwIfNoEntry: false });
    if (found?.isFile()) hash.update(`${path}\0`).update(fs.readFileSync(join(ROOT, path)));
    if (!found?.isDirectory()) return;
    for (const name of fs.readdirSync(join(ROOT, path)).sort()) add(`${path}/${name}`);
  };
  [...BUILD_SETTINGS, ...sources].forEach(add);
  return hash.digest('hex');
}

export function isUpToDate(part) {
  const record = join(RECORDS, part);
  if (!fs.existsSync(record) || !fs.existsSync(join(DIST, part))) return false;
  return fs.readFileSync(record, 'utf8') === fingerprintOf(part);
}

export function recordFingerprint(part, fingerprint) {
  fs.mkdirSync(RECORDS, { recursive: true });
  fs.writeFileSync(join(RECORDS, part), fingerprint);
}
