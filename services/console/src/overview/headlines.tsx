import type { ConsumptionReport, RequestsReport } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useStatus } from '../api/use-api';
import { Credits } from '../ui/credits';
import { Failure } from '../ui/failure';
import { Stat } from '../ui/stat';
import { counted, showCount } from '../values/words';

interface Props {
  consumption: ConsumptionReport | undefined;
  requests: RequestsReport | undefined;
}

export function Headlines({ consumption, requests }: Props): ReactNode {
  const { data, error } = useStatus();
  // If the last request failed, the cached status is hidden: it would show a healthy system.
  const status = error ? undefined : data;
  const isBehind = status && status.pendingUsage + status.projectionLag > 0;
  const calls = requests?.rows.reduce((total, row) => total + row.requests, 0);
  const errors = requests?.rows.reduce((total, row) => total + row.errors, 0) ?? 0;

  return (
    <>
      {error && <Failure error={error} />}
      <dl className="stats">
        <Stat label="Credits used" note={consumption && counted(consumption.total.count, 'charge')}>
          {consumption && <Credits amount={consumption.total.credits} />}
        </Stat>
        <Stat
          label="Requests"
          note={!!calls && `${counted(errors, 'error')} · ${((errors / calls) * 100).toFixed(1)}%`}
        >
          {calls === undefined ? null : showCount(calls)}
        </Stat>
        <Stat
          label="Lag"
          tone={isBehind ? 'warning' : undefined}
          note={
            status &&
            (status.pendingUsage === 0
              ? 'No usage is waiting'
              : `${counted(status.pendingUsage, 'usage message')} waiting`)
          }
        >
          {status && (isBehind ? counted(status.projectionLag, 'event') : 'Up to date')}
        </Stat>
        <Stat
          label="Dead letters"
          tone={status?.deadLetters ? 'warning' : undefined}
          note={
            status &&
            (status.deadLetters > 0 ? (
              <Link to="/dead-letters">Review uncharged usage</Link>
            ) : (
              'No usage was rejected'
            ))
          }
        >
          {status && showCount(status.deadLetters)}
        </Stat>
      </dl>
    </>
  );
}
