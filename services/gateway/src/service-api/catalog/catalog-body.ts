import { type Catalog, readCatalog } from '@meterbook/catalog';
import { refuseIssues } from '@meterbook/credits';
import { ApiError } from '../../edge/http/api-error';

/** The catalog in a raw body. YAML includes JSON, so the content type does not matter. */
export function catalogIn(body: unknown): Catalog {
  const read = readCatalog(Buffer.isBuffer(body) ? body : '');
  if ('problems' in read) throw ApiError.refusing(refuseIssues(read.problems).refusal);
  return read.catalog;
}
