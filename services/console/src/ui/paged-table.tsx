import type { ReactNode } from 'react';
import type { Pages } from '../api/use-api';
import { Card } from './card';
import { Loaded } from './loaded';
import { Table, type TableProps } from './table';

interface Props<Row> extends Omit<TableProps<Row>, 'rows'> {
  title?: string;
  pages: Pages<Row>;
  empty: ReactNode;
}

/** A list of the API, which loads a page at a time. */
export function PagedTable<Row>({ title, pages, empty, ...table }: Props<Row>): ReactNode {
  return (
    <Card title={title}>
      <Loaded query={pages}>
        {(rows) => (rows.length > 0 ? <Table rows={rows} {...table} /> : empty)}
      </Loaded>
      {pages.hasNextPage && (
        <footer>
          <button
            className="button small"
            aria-busy={pages.isFetchingNextPage}
            onClick={() => void pages.fetchNextPage({ cancelRefetch: false })}
          >
            Show more
          </button>
        </footer>
      )}
    </Card>
  );
}
