import { DateTime } from 'luxon';
import { type Amount, listAll, type Meterbook, type Purchase } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { useApi } from '../api/use-api';
import { Card } from '../ui/card';
import { Loaded } from '../ui/loaded';
import { Stat } from '../ui/stat';
import { showMoney, sum } from '../values/amounts';
import { counted, showCount } from '../values/words';

const PAID: Purchase['status'][] = ['completed', 'refunded', 'disputed'];

interface Props {
  /** A day in `timeZone`, as is `to`, which is left out. */
  from: string;
  to: string;
  timeZone: string | undefined;
  account: string | undefined;
}

interface Takings {
  amount: Amount;
  count: number;
  reversed: number;
}

export function MoneyReceived(query: Props): ReactNode {
  const takings = useApi(['takings', query], (meterbook) => readTakings(meterbook, query));
  return (
    <Card
      title="Money received"
      note="Packs that were paid for on these days, with any tax. Invoices for subscriptions and overage are in Stripe."
    >
      <Loaded query={takings}>
        {(currencies) => (
          <dl className="stats">
            {currencies.length === 0 && <Stat label="No purchase was paid">{null}</Stat>}
            {currencies.map(([currency, each]) => (
              <Stat key={currency} label={currency} note={noteOn(each)}>
                {showMoney(each.amount, currency)}
              </Stat>
            ))}
          </dl>
        )}
      </Loaded>
    </Card>
  );
}

function noteOn({ count, reversed }: Takings): string {
  const since = reversed > 0 ? `, ${showCount(reversed)} since refunded or disputed` : '';
  return counted(count, 'purchase') + since;
}

async function readTakings(
  { purchases }: Meterbook,
  { from, to, timeZone: zone = 'utc', account }: Props,
): Promise<[currency: string, takings: Takings][]> {
  const startOf = (day: string): Date => DateTime.fromISO(day, { zone }).toJSDate();
  const filter = { from: startOf(from), to: startOf(to), account };
  const byCurrency = new Map<string, Takings>();
  for await (const purchase of listAll((page) => purchases.list({ ...filter, ...page }))) {
    const { status, currency, amountPaid = purchase.price, takenBack } = purchase;
    if (!PAID.includes(status)) continue;
    const { amount = '0', count = 0, reversed = 0 } = byCurrency.get(currency) ?? {};
    byCurrency.set(currency, {
      amount: sum([amount, amountPaid]),
      count: count + 1,
      reversed: reversed + Number(takenBack !== '0'),
    });
  }
  return [...byCurrency].sort(([first], [second]) => (first < second ? -1 : 1));
}
