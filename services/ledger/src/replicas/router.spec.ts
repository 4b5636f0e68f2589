import { setTimeout as sleep } from 'node:timers/promises';
import { OWNER_SILENT, Router } from './router';

const CHARGED = { answer: { status: 'charged' } };

/** Forwards one event to an owner that takes longer over it than an owner may be silent. */
function forward(finishBatches: () => Promise<null>) {
  const roster = { shareOut: (commands, _own, other) => other('other', commands) };
  const client = { executeAt: () => sleep(2_000, [CHARGED]), requestAt: finishBatches };
  return new Router(undefined, roster, client).executeUsage([{ account: 'acme' }], Infinity);
}

describe('forwarded usage', () => {
  it('waits for a slow owner that still ends its batches, and for no other', async () => {
    const busy = forward(() => Promise.resolve(null));
    const frozen = forward(() => new Promise(() => undefined));
    const gone = forward(() => Promise.reject(new Error('No reply')));

    expect(await Promise.all([busy, frozen, gone])).toEqual([
      [CHARGED],
      [OWNER_SILENT],
      [OWNER_SILENT],
    ]);
  });
});
