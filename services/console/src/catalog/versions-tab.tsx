import type { CatalogVersion } from 'meterbook/sdk';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { usePages } from '../api/use-api';
import { useCatalog } from '../api/use-catalog';
import { Actor } from '../audit/actor';
import { Badge } from '../ui/badge';
import { Json, Time } from '../ui/cells';
import { Empty } from '../ui/empty';
import { PagedTable } from '../ui/paged-table';
import { counted } from '../values/words';
import { changesBetween } from './version-changes';

const MAX_CHANGES_SHOWN = 8;

export function VersionsTab(): ReactNode {
  const pages = usePages(['catalog-versions'], ({ catalog }, page) => catalog.versions(page));
  const inForce = useCatalog().data?.version;
  const statusOf = ({ version, effectiveAt }: CatalogVersion): ReactNode => {
    if (inForce === undefined) return null;
    if (version === inForce) return <Badge tone="good">In force</Badge>;
    if (version < inForce) return <Badge>Replaced</Badge>;
    // The highest version whose time has come is in force, so one that a higher one precedes never is.
    const isCancelled = pages.data?.some(
      (other) => other.version > version && other.effectiveAt <= effectiveAt,
    );
    return isCancelled ? <Badge>Cancelled</Badge> : <Badge tone="warning">Scheduled</Badge>;
  };

  return (
    <PagedTable
      pages={pages}
      keyOf={({ version }) => String(version)}
      details={({ catalog }) => <Json value={catalog} />}
      columns={[
        {
          title: 'Version',
          cell: ({ version }) => (
            <Link className="name" to={`/catalog?version=${version}`}>
              Version {version}
            </Link>
          ),
        },
        { title: 'Status', cell: statusOf },
        { title: 'From', cell: ({ effectiveAt }) => <Time at={effectiveAt} /> },
        { title: 'By', cell: ({ actor }) => actor && <Actor id={actor} /> },
        {
          title: 'Changes to allowances and prices',
          cell: (row) => changesIn(row, pages.data ?? []),
        },
      ]}
      empty={<Empty icon="catalog" title="No versions" />}
    />
  );
}

function changesIn({ version, catalog }: CatalogVersion, loaded: CatalogVersion[]): ReactNode {
  if (version === 1) {
    return `The first: ${counted(catalog.plans.length, 'plan')} and ${counted(catalog.operations.length, 'operation')}`;
  }
  const older = loaded.find((each) => each.version === version - 1);
  if (!older) return null;
  const changes = changesBetween(older.catalog, catalog);
  if (changes.length === 0) return <span className="muted">None: it changes other settings</span>;
  const lines = changes.map((change, index) => <p key={index}>{change}</p>);
  if (lines.length <= MAX_CHANGES_SHOWN + 1) return lines;
  return (
    <>
      {lines.slice(0, MAX_CHANGES_SHOWN)}
      <details className="changes">
        <summary className="muted">
          {counted(lines.length - MAX_CHANGES_SHOWN, 'more change')}
        </summary>
        <div tabIndex={0}>{lines.slice(MAX_CHANGES_SHOWN)}</div>
      </details>
    </>
  );
}
