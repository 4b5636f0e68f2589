import type { TestMeterbook } from './meterbook';

/**
 * Runs the work while PostgreSQL fails one kind of write with an outage, which ends a step just
 * where a crash would. `write` is such as `update on gateway.purchases`, and `condition` is on its row.
 */
export async function whileWriteFails<Result>(
  meterbook: TestMeterbook,
  { write, condition = 'true' }: { write: string; condition?: string },
  work: () => Promise<Result>,
): Promise<Result> {
  await meterbook.query(`
    create function crash() returns trigger language plpgsql as 'begin raise connection_failure; end';
    create trigger crash before ${write} for each row when (${condition}) execute function crash()`);
  return work().finally(() => meterbook.query('drop function crash cascade'));
}
