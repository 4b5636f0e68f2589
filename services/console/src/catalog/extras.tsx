import type { Catalog } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Card } from '../ui/card';
import { Labelled } from '../ui/cells';
import { Table } from '../ui/table';
import { showMinorUnits, showMoney } from '../values/amounts';

/** What customers can buy beside a plan. */
export function Extras({ catalog }: { catalog: Catalog }): ReactNode {
  const { packs, addons, plans, currency } = catalog;
  const nameOf = (key: string): string => plans.find((plan) => plan.key === key)?.name ?? key;
  return (
    <div className="columns">
      {packs.length > 0 && (
        <Card title="Credit packs">
          <Table
            rows={packs}
            keyOf={({ id }) => id}
            columns={[
              { title: 'Pack', cell: ({ id }) => <code>{id}</code> },
              { title: 'Credits', credits: (pack) => pack.credits },
              { title: 'Bonus', credits: (pack) => pack.bonus },
              { title: 'Price', kind: 'number', cell: ({ price }) => showMoney(price, currency) },
            ]}
          />
        </Card>
      )}
      {addons.length > 0 && (
        <Card title="Add-ons">
          <Table
            rows={addons}
            keyOf={({ code }) => code}
            columns={[
              {
                title: 'Add-on',
                cell: ({ name, code }) => <Labelled note={code}>{name}</Labelled>,
              },
              {
                title: 'Granted',
                cell: ({ type }) => (type === 'recurring' ? 'Each period' : 'Once'),
              },
              { title: 'Plans', cell: (addon) => addon.plans?.map(nameOf).join(', ') ?? 'All' },
              { title: 'Credits', credits: (addon) => addon.credits },
              {
                title: 'Price',
                kind: 'number',
                cell: (addon) => showMinorUnits(addon.unitAmountInCents, currency),
              },
            ]}
          />
        </Card>
      )}
    </div>
  );
}
