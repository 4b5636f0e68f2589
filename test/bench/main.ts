import { cpus, totalmem } from 'node:os';
import { benchAccountImport } from './account-import';
import { benchCharges } from './charges';
import { benchCorrection } from './corrections';
import { benchGrowth, benchManyAccounts } from './growth';
import { benchModels } from './models';
import { benchOverload } from './overload';
import { benchProxy } from './proxy';
import { printHeading } from './results';
import { benchBacklog, benchUsage } from './usage';

const PARTS = {
  charges: benchCharges,
  usage: benchUsage,
  backlog: benchBacklog,
  growth: benchGrowth,
  accounts: benchManyAccounts,
  import: benchAccountImport,
  proxy: benchProxy,
  models: benchModels,
  overload: benchOverload,
  correction: benchCorrection,
};

const asked = process.argv.slice(2);
if (asked.some((name) => !Object.hasOwn(PARTS, name))) {
  console.error(`Usage: npm run bench -- [${Object.keys(PARTS).join('] [')}]`);
  process.exit(2);
}

const memory = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus().length} × ${cpus()[0].model}, ${memory} GiB, Node ${process.version}\n`);
printHeading();
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) await PARTS[name]();
