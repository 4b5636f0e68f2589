import { formatAmount, parseAmount } from '@meterbook/amounts';
import type { Catalog, CatalogDraft } from '@meterbook/catalog';
import type { Command } from 'commander';
import type { PricePreview } from 'meterbook/sdk';
import { type ApiOptions, runOnApi } from '../connection/api-command';
import { connect } from '../connection/connect';
import { counted } from '../terminal/output';
import { table } from '../terminal/table';
import { follow } from './apply-catalog';
import { loadCatalog } from './catalog-file';

export interface PreviewOptions extends ApiOptions {
  from?: string;
  to?: string;
  retireMissing?: boolean;
}

export async function previewCatalog(
  file: string,
  options: PreviewOptions,
  command: Command,
): Promise<void> {
  const written = await loadCatalog(file, options);
  const draft = written && (await asApplied(written, file, options));
  if (!draft) return;
  await runOnApi(command, async (meterbook) => {
    const preview = await meterbook.catalog.preview(draft, { from: options.from, to: options.to });
    return { json: preview, lines: () => [...describe(preview), ...caveats(preview)] };
  });
}

async function asApplied(
  draft: CatalogDraft,
  file: string,
  options: PreviewOptions,
): Promise<Catalog | undefined> {
  if (!options.retireMissing) return draft.catalog;
  const { data } = await (await connect(options)).catalog.versions({ limit: 1 });
  return data[0] && follow(data[0].catalog, draft, file, options);
}

function describe({ total, rows }: PricePreview): string[] {
  const changed = rows
    .filter(({ before, after }) => before !== after)
    .sort((first, second) => Number(changeOf(second) - changeOf(first)));
  if (changed.length === 0)
    return [`No difference: this usage costs ${total.before} credits either way.`];

  const count = rows.reduce((sum, row) => sum + row.count, 0);
  return table(
    [...changed, { account: 'All usage', operation: '', count, ...total }],
    [
      { title: 'Account', cell: (row) => row.account },
      { title: 'Operation', cell: (row) => row.operation },
      { title: 'Count', cell: (row) => row.count, isNumber: true },
      { title: 'Before', cell: (row) => row.before, isNumber: true },
      { title: 'After', cell: (row) => row.after, isNumber: true },
      { title: 'Change', cell: (row) => signed(changeOf(row)), isNumber: true },
    ],
  );
}

function caveats({ total: { unpriced } }: PricePreview): string[] {
  if (!unpriced) return [];
  return ['', `This catalog cannot price ${counted(unpriced, 'charge')}, counted at the old cost.`];
}

function changeOf({ before, after }: PricePreview['total']): bigint {
  return parseAmount(after) - parseAmount(before);
}

function signed(change: bigint): string {
  return (change > 0n ? '+' : '') + formatAmount(change);
}
