import type { Catalog } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { useCatalog } from '../api/use-catalog';
import { Badge } from '../ui/badge';
import { Card } from '../ui/card';
import { TextFilter, useFilter } from '../ui/filters';
import { Loaded } from '../ui/loaded';
import { Notice } from '../ui/notice';
import { LongTable } from '../ui/table';
import { counted } from '../values/words';
import { Extras } from './extras';
import { Plans } from './plans';
import { priceLines, searchLines } from './price-lines';

export function PricesTab(): ReactNode {
  const [asked] = useFilter('version');
  const query = useCatalog(asked === undefined ? undefined : Number(asked));
  const inForce = useCatalog().data?.version;
  return (
    <Loaded query={query}>
      {({ version, catalog }) => (
        <>
          {inForce !== undefined && version !== inForce && (
            <Notice tone="warning" title={`This is version ${version}, which is not in force`}>
              <Link to="/catalog">Show version {inForce}</Link>
            </Notice>
          )}
          <Plans catalog={catalog} />
          <Operations catalog={catalog} />
          <Extras catalog={catalog} />
        </>
      )}
    </Loaded>
  );
}

function Operations({ catalog }: { catalog: Catalog }): ReactNode {
  const [search] = useFilter('search');
  const { lateUsageHours } = catalog;
  const lateUsage = lateUsageHours
    ? ` Usage up to ${counted(lateUsageHours, 'hour')} late counts in the plan and period of its time.`
    : '';
  return (
    <Card
      title="Operations"
      note={`A cost for each, tiers, or rates on what was measured.${lateUsage}`}
      aside={
        <TextFilter
          name="search"
          type="search"
          aria-label="Search prices"
          placeholder="Search prices"
        />
      }
    >
      <LongTable
        rows={searchLines(priceLines(catalog), search)}
        keyOf={({ id }) => id}
        columns={[
          {
            title: 'Operation',
            cell: ({ operation }) => (
              <>
                {operation.name} {operation.retired && <Badge>Retired</Badge>}
              </>
            ),
          },
          { title: 'Key', cell: ({ operation }) => <code>{operation.key}</code> },
          { title: 'Credits', credits: (line) => line.credits },
          {
            title: 'Unit',
            cell: ({ unit, values, operation: { multiplier } }) => (
              <>
                {multiplier && <Badge>× {multiplier}</Badge>}{' '}
                <span className="muted" title={values.join(', ')}>
                  {unit}
                </span>
              </>
            ),
          },
        ]}
      />
    </Card>
  );
}
