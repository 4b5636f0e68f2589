import { jest } from '@jest/globals';
import { BalanceProjection } from './balance-projection';

const pageOf = (cursor, streams) => ({
  cursor,
  events: streams.map((stream) => ({ stream, version: Number(cursor) })),
});

function projectionWith({ onWrite }) {
  const saved = [];
  const cursors = { save: async (_reader, cursor) => saved.push(cursor) };
  const database = { onServerChange: () => undefined };
  const snapshots = { write: async () => onWrite() };
  const projection = new BalanceProjection(snapshots, cursors, database);
  return { projection, saved };
}

describe('the cursor of the balances', () => {
  it('reaches the end of the log when a round happens to write the later events too', async () => {
    const onWrite = jest.fn();
    const { projection, saved } = projectionWith({ onWrite });
    const accounts = Array.from({ length: 300 }, (_, index) => `account-${index}`);
    projection.note(pageOf('1', accounts));
    onWrite.mockImplementationOnce(() => projection.note(pageOf('2', ['account-0'])));

    await projection.stop();

    expect(saved).toEqual(['1', '2']);
  });

  it('is not saved again while the log stands still', async () => {
    const { projection, saved } = projectionWith({ onWrite: jest.fn() });
    projection.note(pageOf('1', ['account-0']));
    await projection.stop();

    projection.note(pageOf('1', []));
    await projection.stop();

    expect(saved).toEqual(['1']);
  });
});
