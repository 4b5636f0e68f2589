import { readUsage, UnreadableUsage } from '@meterbook/usage';
import type { Cell } from '../files/records';
import { BadRow } from '../table/cell-reader';

/** One field of a provider's usage object. */
export interface ProviderField {
  path: string;
  value: unknown;
  cell: Cell;
  /** The row is wrong if this field goes unread, as a mistyped `--map` would. */
  mustCount: boolean;
}

/** Reads the fields as the API reads `modelUsage`, so that cached tokens are counted once. */
export function readModelUsage(fields: ProviderField[]): [name: string, count: number][] {
  const read = new Set<string>();
  const object = Object.create(null) as Record<string, unknown>;
  for (const { path, value } of fields) {
    const names = path.split('.');
    const name = names.pop() ?? '';
    const parent = names.reduce(childOf, object);
    const get = (): unknown => (read.add(path), value);
    Object.defineProperty(parent, name, { get, enumerable: true, configurable: true });
  }

  let usage;
  try {
    usage = readUsage(object, { separateCache: true });
  } catch (error) {
    throw error instanceof UnreadableUsage ? new BadRow(`modelUsage: ${error.message}`) : error;
  }
  const unread = fields.find(
    ({ path, value, mustCount }) => mustCount && value !== 0 && !read.has(path),
  );
  if (unread) {
    throw BadRow.at(
      unread.cell,
      `is modelUsage.${unread.path}, which no provider has beside the row's other counts`,
    );
  }
  return Object.entries(usage).filter(([name, count]) => count > 0 || !name.startsWith('cache_'));
}

function childOf(parent: Record<string, unknown>, name: string): Record<string, unknown> {
  if (Object.getOwnPropertyDescriptor(parent, name)?.value === undefined) {
    Object.defineProperty(parent, name, {
      value: Object.create(null),
      enumerable: true,
      configurable: true,
    });
  }
  return parent[name] as Record<string, unknown>;
}
