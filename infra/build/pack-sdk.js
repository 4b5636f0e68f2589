// npm run pack:sdk [-- FOLDER]: makes the @meterbook/sdk package, and prints its path.
import { mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { getReady } from './get-ready.js';
import { npm } from './npm.js';
import { DIST, ROOT } from './paths.js';

getReady(['sdk']);

const folder = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? '.');
mkdirSync(folder, { recursive: true });
npm(['pack', join(DIST, 'sdk'), '--pack-destination', folder, '--loglevel=error'], ROOT);

const { version } = JSON.parse(readFileSync(join(DIST, 'sdk/package.json'), 'utf8'));
console.log(join(folder, `meterbook-sdk-${version}.tgz`));
