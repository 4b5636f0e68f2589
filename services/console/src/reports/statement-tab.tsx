import { DateTime } from 'luxon';
import type { Statement } from 'meterbook/sdk';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-router';
import { useApi } from '../api/use-api';
import { Card } from '../ui/card';
import { Credits } from '../ui/credits';
import { DownloadButton } from '../ui/download-button';
import { Empty } from '../ui/empty';
import { useFilter } from '../ui/filters';
import { Loaded } from '../ui/loaded';
import { Notice } from '../ui/notice';
import { Progress, type RowsRead } from '../ui/progress';
import { Stat } from '../ui/stat';
import { LongTable } from '../ui/table';
import { showAmount, sum } from '../values/amounts';
import { addDays, type DayRange } from '../values/times';
import { MoneyReceived } from './money-received';
import { ReportFilters, useDayRange, ZoneFilter } from './report-filters';

type Row = Statement['rows'][number];

const FIGURES = [
  ['opening', 'Opening'],
  ['granted', 'Granted'],
  ['charged', 'Charged'],
  ['refunded', 'Refunded'],
  ['expired', 'Expired'],
  ['revoked', 'Revoked'],
  ['clawedBack', 'Clawed back'],
  ['overage', 'Overage'],
  ['closing', 'Closing'],
] as const;

export default function StatementTab(): ReactNode {
  const range = useDayRange(lastMonth());
  const [account] = useFilter('account');
  const [timeZone] = useFilter('zone');
  const [progress, setProgress] = useState<RowsRead>();
  const query = { from: range.first, to: addDays(range.last, 1), account, timeZone };
  const statement = useApi(
    ['statement', query],
    ({ reports }, { signal }) => {
      const onProgress = (rows: number, expected: number | undefined): void => {
        // Throwing ends the download of a statement that is no longer on the screen.
        signal.throwIfAborted();
        setProgress({ rows, expected });
      };
      return reports.statement(query, { onProgress }).finally(() => setProgress(undefined));
    },
    { refetchOnWindowFocus: false },
  );

  return (
    <>
      <div className="filters">
        <ReportFilters range={range} />
        <ZoneFilter />
      </div>
      <div className="toolbar">
        {progress ? <Progress {...progress} /> : <span />}
        <DownloadButton
          label="Download CSV"
          fileName={`statement-${range.first}-${range.last}.csv`}
          read={({ reports }, options) =>
            reports.downloadStatement({ ...query, bom: true }, options)
          }
        />
      </div>
      <Loaded query={statement}>
        {({ total, rows, stale }) => (
          <>
            {stale && (
              <Notice tone="warning" title="These figures may still change">
                <p>The last day is not over, or the reports have yet to catch up with it.</p>
              </Notice>
            )}
            <Totals total={total} />
            <MoneyReceived {...query} />
            <Card>
              <Accounts rows={rows} range={range} zone={timeZone} />
            </Card>
          </>
        )}
      </Loaded>
    </>
  );
}

function lastMonth(): DayRange {
  const month = DateTime.utc().minus({ months: 1 });
  return { first: month.startOf('month').toISODate(), last: month.endOf('month').toISODate() };
}

function Totals({ total }: Pick<Statement, 'total'>): ReactNode {
  const sumOf = (label: string, names: (keyof typeof total)[]): ReactNode => {
    const parts = FIGURES.filter(([name]) => names.includes(name) && total[name] !== '0');
    const note = parts.map(([name, title]) => `${title} ${showAmount(total[name])}`).join(' · ');
    return (
      <Stat label={label} note={note}>
        <Credits amount={sum(names.map((name) => total[name]))} />
      </Stat>
    );
  };
  return (
    <dl className="stats">
      <Stat label="Opening balance">
        <Credits amount={total.opening} />
      </Stat>
      {sumOf('Added', ['granted', 'refunded', 'overage'])}
      {sumOf('Taken', ['charged', 'expired', 'revoked', 'clawedBack'])}
      <Stat label="Closing balance">
        <Credits amount={total.closing} />
      </Stat>
    </dl>
  );
}

interface AccountsProps {
  rows: Row[];
  range: DayRange;
  zone: string | undefined;
}

function Accounts({ rows, range, zone = '' }: AccountsProps): ReactNode {
  if (rows.length === 0) return <Empty icon="search" title="No account was open by then" />;
  const filters = new URLSearchParams({ from: range.first, to: range.last, zone, by: 'createdAt' });
  const link = ({ account }: Row): ReactNode => (
    <Link className="name" to={`/accounts/${encodeURIComponent(account)}/transactions?${filters}`}>
      {account}
    </Link>
  );
  return (
    <LongTable
      rows={rows}
      keyOf={(row) => row.account}
      columns={[
        { title: 'Account', cell: link },
        ...FIGURES.map(([name, title]) => ({ title, credits: (row: Row) => row[name] })),
      ]}
    />
  );
}
