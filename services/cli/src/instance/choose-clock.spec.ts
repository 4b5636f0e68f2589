import { decideClock } from './choose-clock';

const NOW = 1_000;
const machine = { kind: 'machine' };
const rehearsal = (offsetMs) => ({ kind: 'rehearsal', offsetMs, database: 'embedded' });
const decide = (kept, inputs) => decideClock(kept, { database: 'embedded', ...inputs }, NOW);

describe('the clock of a data folder', () => {
  it("is the machine's unless its first start asks for another", () => {
    expect(decide(undefined, {})).toEqual(machine);
    expect(decide(undefined, { asked: 5_000 })).toEqual(rehearsal(4_000));
  });

  it("never moves in a folder that has run on the machine's, even one without events", () => {
    expect(() => decide(machine, { asked: 5_000 })).toThrow('first made with --clock');
  });

  it('never moves for a database that has events from elsewhere', () => {
    expect(() => decide(undefined, { asked: 5_000, lastEventTime: 900 })).toThrow('empty database');
    expect(() => decide(rehearsal(4_000), { database: 'db/live' })).toThrow(
      'will not move the clock of db/live',
    );
  });

  it('may be set to its last event, and no earlier', () => {
    const kept = rehearsal(9_000);
    expect(decide(kept, { asked: 5_000, lastEventTime: 5_000 })).toEqual(rehearsal(4_000));
    expect(() => decide(kept, { asked: 4_999, lastEventTime: 5_000 })).toThrow(
      'last event, at 1970-01-01T00:00:05.000Z',
    );
  });

  it('carries on without the flag, from no earlier than its last event', () => {
    expect(decide(rehearsal(-500), { lastEventTime: 400 })).toEqual(rehearsal(-500));
    expect(decide(rehearsal(-500), { lastEventTime: 700 })).toEqual(rehearsal(-300));
  });
});
