import { randomInt } from 'node:crypto';
import { Command, InvalidArgumentError, Option } from 'commander';
import { KINDS, SHORT_FORM } from './kinds';

const MAX_FAULTS = 1_000;

export interface Options {
  seed: string;
  /** By default, one of each kind that can run. */
  faults?: number;
  kinds: string[];
  hastyLedger?: boolean;
  keep?: boolean;
}

export function readOptions(): Options {
  const options = new Command('npm run test:chaos --')
    .description('Puts separate processes through faults under load, and then checks the books')
    .option('--seed <text>', 'decides the faults and the calls', String(randomInt(1_000_000)))
    .option('--faults <count>', 'how many (default: one of each kind)', parseCount)
    .addOption(new Option('--kinds <kinds...>', 'only these (default: all)').choices(KINDS))
    .addOption(new Option('--short', 'only the kinds that CI runs').implies({ kinds: SHORT_FORM }))
    .addOption(
      new Option('--hasty-ledger', 'respond before the commit, and pass only if that is caught')
        .implies({ kinds: ['kill-all-ledgers'], faults: 2 })
        .conflicts('short'),
    )
    .option('--keep', 'keep the logs and data of a run that passes, too')
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
    .parse()
    .opts<Options>();
  return { kinds: KINDS, ...options };
}

function parseCount(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_FAULTS) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number up to ${MAX_FAULTS}.`);
}
