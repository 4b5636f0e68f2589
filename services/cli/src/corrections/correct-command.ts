import type { Command } from 'commander';
import type { Correction, CorrectionResult } from 'meterbook/sdk';
import { addApiCommand, type Layout, runOnApi } from '../connection/api-command';
import { counted } from '../terminal/output';
import { ProgressBar } from '../terminal/progress-bar';

const KINDS = {
  void: {
    description: 'Undo charges, and give nothing for credits that would have expired since',
    example: '--source billing-job --reason "A retry loop"',
    doing: 'Voiding',
    done: 'Voided',
  },
  reprice: {
    description: 'Price charges by the catalog now in force, and refund or charge the difference',
    example: '--operation image.generate --reason "12 should have been 1"',
    doing: 'Repricing',
    done: 'Repriced',
  },
};

type Kind = keyof typeof KINDS;

const RANGE = '--from 2027-01-01 --to 2027-02-01';

export function registerCorrect(program: Command): void {
  const correct = program.command('correct').description('Void or reprice past charges');
  for (const kind of ['void', 'reprice'] as const) {
    const { description, example } = KINDS[kind];
    addApiCommand(correct, kind, description, [
      `correct ${kind} ${RANGE} --account acme --dry-run`,
      `correct ${kind} ${RANGE} ${example}`,
    ])
      .requiredOption('--from <time>', "the start of the range of the charges' times")
      .requiredOption('--to <time>', 'its end, which is not in it')
      .option('--time-zone <zone>', 'the zone of a bare date; by default, UTC')
      .option('--reason <text>', 'why; customers see it in their history')
      .option('--account <id>', "only this account's charges")
      .option('--operation <key>', 'only the charges for this operation')
      .option('--source <source>', 'only the usage events from this source')
      .option('--dry-run', 'show what it would do, and change nothing')
      .action((_: unknown, command: Command) => run(kind, command));
  }
}

function run(kind: Kind, command: Command): Promise<void> {
  const options = command.opts<Omit<Correction, 'reason'> & { reason?: string }>();
  const { from, to, timeZone, account, operation, source, dryRun } = options;
  const reason = options.reason ?? (dryRun ? 'A dry run' : undefined);
  if (reason === undefined) command.error("error: required option '--reason <text>' not specified");

  return runOnApi(command, async ({ corrections }) => {
    const bar = new ProgressBar(dryRun ? 'Checking' : KINDS[kind].doing);
    const correction = { from, to, timeZone, reason, account, operation, source, dryRun };
    let changed = 0;
    try {
      const result = await corrections[kind](correction, {
        onProgress: ({ charges, examined, estimate }) => {
          changed = charges;
          bar.update(examined, estimate);
        },
      });
      return { json: result, lines: (layout) => describe(kind, dryRun, result, layout) };
    } catch (cause) {
      if (dryRun || changed === 0) throw cause;
      const advice = `It stopped after ${counted(changed, 'charge')}. Run it again to do the rest.`;
      throw new Error(`${(cause as Error).message}\n${advice}`, { cause });
    } finally {
      bar.clear();
    }
  });
}

function describe(
  kind: Kind,
  isDryRun: boolean | undefined,
  { charges, credits, expired, skipped: { plain, tiered, unpriced } }: CorrectionResult,
  { fields }: Layout,
): string[] {
  const alone = [
    plain > 0 && `${counted(plain, 'charge')} of a plain amount`,
    tiered > 0 && counted(tiered, 'tiered charge'),
    unpriced > 0 && `${counted(unpriced, 'charge')} that the catalog cannot price`,
  ].filter(Boolean);
  const summary = fields({
    [isDryRun ? `Would ${kind}` : KINDS[kind].done]: counted(charges, 'charge'),
    'Change to balances': /^(-|0$)/.test(credits) ? credits : `+${credits}`,
    ...(expired !== '0' && { 'Not returned': `${expired}, which would have expired` }),
    ...(alone.length > 0 && { 'Left alone': alone.join(', ') }),
  });
  return isDryRun ? [...summary, '', 'This was a dry run: nothing has changed.'] : summary;
}
