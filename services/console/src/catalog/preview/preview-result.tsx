import type { Amount, PricePreview } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useApi } from '../../api/use-api';
import { useNames } from '../../api/use-catalog';
import { Card } from '../../ui/card';
import { AccountLink, Labelled } from '../../ui/cells';
import { Credits } from '../../ui/credits';
import { DownloadButton } from '../../ui/download-button';
import { Empty } from '../../ui/empty';
import { SegmentFilter, useFilter } from '../../ui/filters';
import { Loaded } from '../../ui/loaded';
import { Notice } from '../../ui/notice';
import { Stat } from '../../ui/stat';
import { LongTable } from '../../ui/table';
import { compare, percentOf, subtract, totalsBy } from '../../values/amounts';
import { lastDays } from '../../values/times';
import { counted, showCount } from '../../values/words';
import { type DraftProps, PublishAndReprice, PublishDraft } from './publish-draft';

const RANGES = [
  { value: '7', label: '7 days', days: 7 },
  { value: '', label: '30 days', days: 30 },
  { value: 'all', label: 'All time' },
];

type Repricing = PricePreview['total'];

export function PreviewResult({ draft, changes }: DraftProps): ReactNode {
  const [chosen] = useFilter('days');
  const { days } = RANGES.find(({ value }) => value === chosen) ?? { days: 30 };
  const from = days === undefined ? undefined : lastDays(days).first;
  const preview = useApi(
    ['preview', draft, from],
    ({ catalog }) => catalog.preview(draft, { from }),
    {
      // A preview reads every charge in the range, which is too costly to repeat on each focus.
      refetchOnWindowFocus: false,
    },
  );

  return (
    <Card
      title="What it would have cost"
      aside={<SegmentFilter name="days" label="Range" options={RANGES} />}
    >
      <Loaded query={preview}>
        {(result) => (
          <>
            <Comparison {...result} />
            <footer>
              <DownloadButton label="Download draft" fileName="catalog.yaml" read={() => draft} />
              <PublishAndReprice draft={draft} changes={changes} from={from} />
              <PublishDraft draft={draft} changes={changes} />
            </footer>
          </>
        )}
      </Loaded>
    </Card>
  );
}

function Comparison({ total, rows }: PricePreview): ReactNode {
  const names = useNames();
  const changed = rows
    .map((row) => ({ ...row, credits: changeOf(row) }))
    .filter(({ credits }) => credits !== '0')
    .sort((first, second) => compare(second.credits, first.credits));
  const accounts = totalsBy(changed, (row) => row.account).map(({ credits }) =>
    compare(credits, '0'),
  );
  const paying = (sign: number): string =>
    showCount(accounts.filter((each) => each === sign).length);

  return (
    <>
      <dl className="stats">
        <Stat label="As charged">
          <Credits amount={total.before} />
        </Stat>
        <Stat label="Under the draft">
          <Credits amount={total.after} />
        </Stat>
        <Stat label="Change" note={showChange(total)}>
          <Credits amount={changeOf(total)} isSigned />
        </Stat>
        <Stat label="Accounts that pay more" note={`${paying(-1)} would pay less`}>
          {paying(1)}
        </Stat>
      </dl>
      {total.unpriced !== undefined && total.unpriced > 0 && (
        <Notice
          tone="warning"
          title={`The draft cannot price ${counted(total.unpriced, 'charge')}`}
        >
          <p>They are counted at their old cost.</p>
        </Notice>
      )}
      {changed.length === 0 ? (
        <Empty icon="check" title="No difference">
          The usage of these days costs the same under the draft.
        </Empty>
      ) : (
        <LongTable
          rows={changed}
          keyOf={({ account, operation }) => `${account} ${operation ?? ''}`}
          columns={[
            {
              title: 'Account',
              cell: ({ account, operation, count }) => (
                <Labelled note={`${showCount(count)} × ${names.operation(operation)}`}>
                  <AccountLink id={account} />
                </Labelled>
              ),
            },
            { title: 'Before', credits: (row) => row.before },
            { title: 'After', credits: (row) => row.after },
            { title: 'Change', credits: (row) => row.credits, isSigned: true },
          ]}
        />
      )}
    </>
  );
}

function changeOf({ before, after }: Repricing): Amount {
  return subtract(after, before);
}

function showChange(total: Repricing): string | undefined {
  const percent = percentOf(changeOf(total), total.before);
  if (percent === 0) return undefined;
  return `${Math.abs(percent)}% ${percent > 0 ? 'more' : 'less'}`;
}
