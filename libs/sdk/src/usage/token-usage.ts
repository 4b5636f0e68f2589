import { readUsage } from '@meterbook/usage';

/**
 * Turns a model's usage object into `input_tokens` and `output_tokens`. Input includes cached
 * tokens, unless `separateCache` moves them to `cache_read_tokens`, `cache_write_tokens` and
 * `cache_write_1h_tokens`. It throws a `TypeError` for an object that it cannot read.
 */
export function tokenUsage(
  usage: object | null | undefined,
  options: { separateCache?: boolean } = {},
): Record<string, number> {
  return readUsage(usage, options);
}
