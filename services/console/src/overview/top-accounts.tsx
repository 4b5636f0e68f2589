import { keepPreviousData } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useApi } from '../api/use-api';
import { Ranking } from '../charts/ranking';
import { Card } from '../ui/card';
import { AccountLink } from '../ui/cells';
import { Empty } from '../ui/empty';
import { Loaded } from '../ui/loaded';
import { totalsBy } from '../values/amounts';

export function TopAccounts({ times }: { times: { from: string; to: string } }): ReactNode {
  const totals = useApi(
    ['top-accounts', times],
    async ({ reports }) => {
      const { rows } = await reports.consumption({ ...times, groupBy: ['account'] });
      return totalsBy(rows, (row) => row.account ?? '');
    },
    { placeholderData: keepPreviousData },
  );
  return (
    <Card
      title="Top accounts"
      note="By credits used"
      aside={<Link to="/accounts">All accounts</Link>}
    >
      <Loaded query={totals}>
        {(accounts) =>
          accounts.length === 0 ? (
            <Empty icon="accounts" title="No account used credits in these days" />
          ) : (
            <Ranking totals={accounts} nameOf={(id) => <AccountLink id={id} />} />
          )
        }
      </Loaded>
    </Card>
  );
}
