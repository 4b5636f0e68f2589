import type { Append, EventStore, LoggedEvent } from '@meterbook/event-store';
import {
  byStream,
  event,
  events,
  newStream,
  newStreams,
  readToEnd,
  stored,
  to,
  withoutCursors,
} from '../fixtures';

export function describeLog(stores: { store: EventStore; rival: EventStore }) {
  describe('the log', () => {
    let start: string;
    beforeEach(async () => {
      start = await stores.store.head();
    });

    it('holds what was appended in the order of the commits, and nothing refused', async () => {
      const [early, late] = newStreams(2);
      const appends = [to(late, 0, ...events(2)), to(early, 0, event()), to(late, 2, event())];
      for (const append of appends) {
        await stores.store.append([append, to(newStream(), 1, event()), to(newStream(), 0)]);
      }
      expect(withoutCursors(await readToEnd(stores.store, start))).toEqual(stored(...appends));
    });

    it('goes on from the cursor of any event, also in the middle of a commit', async () => {
      const batch = newStreams(4).map((stream, index) => to(stream, 0, ...events(1 + index * 2)));
      await stores.store.append(batch);
      await stores.store.append([to(batch[1].stream, 3, ...events(4))]);
      const logged = await readToEnd(stores.store, start);
      expect(logged).toHaveLength(20);

      for (const [index, cursor] of [start, ...logged.map(({ cursor }) => cursor)].entries()) {
        const next = logged.slice(index, index + 6);
        expect(await stores.store.readLog(cursor, 6)).toEqual({
          events: next,
          cursor: next.at(-1)?.cursor ?? cursor,
        });
        expect(await stores.store.countAfter(cursor, 100)).toBe(20 - index);
      }
    });

    it('has cursors that sort as strings, the last of which is the head', async () => {
      await stores.store.append([to(newStream(), 0, ...events(1_200))]);
      const logged = await readToEnd(stores.store, start, 500);
      const cursors = [start, ...logged.map(({ cursor }) => cursor)];

      expect([...new Set(cursors)].sort()).toEqual(cursors);
      expect(await stores.store.head()).toBe(cursors[1_200]);
      expect(await stores.store.countAfter(start, 5_000)).toBe(1_200);
      expect(await stores.store.countAfter(start, 7)).toBeGreaterThanOrEqual(7);
    });

    it('begins at the empty cursor', async () => {
      await stores.store.append([to(newStream(), 0, event())]);
      const { events: first } = await stores.store.readLog('', 1);
      expect(first.map(({ version }) => version)).toEqual([1]);
    });

    it('throws at a cursor that it did not make', async () => {
      await expect(stores.store.readLog('17', 1)).rejects.toThrow('"17" is not a cursor');
      await expect(stores.store.countAfter('x', 1)).rejects.toThrow('"x" is not a cursor');
    });

    it('shows a reader each event once while slow and quick writers overtake each other', async () => {
      const appends: Append[] = [];
      let isWriting = true;
      const writers = newStreams(4).map(async (stream, writer) => {
        const size = writer === 0 ? 60 : 1;
        for (let round = 0; round < 12; round++) {
          appends.push(to(stream, round * size, ...events(size)));
          await (writer % 2 ? stores.store : stores.rival).append(appends.slice(-1));
        }
      });
      const writing = Promise.all(writers).finally(() => (isWriting = false));

      const seen: LoggedEvent[] = [];
      const readOn = async () =>
        seen.push(...(await readToEnd(stores.store, seen.at(-1)?.cursor ?? start, 50)));
      while (isWriting) await readOn();
      await writing;
      await readOn();
      expect(byStream(withoutCursors(seen))).toEqual(byStream(stored(...appends)));
    });
  });
}
