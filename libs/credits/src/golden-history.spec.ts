import { readFileSync } from 'node:fs';
import { CatalogHistory, catalogSchema } from '@meterbook/catalog';
import { evolve, initialState, labelsOf, SNAPSHOT_FORMAT, toSnapshot } from './index';
import { EVENT_FIELDS, EVENT_TYPES } from './testing/declared';
import { MemoryLedger } from './testing/memory-ledger';
import { JANUARY } from './testing/steps';

// Stores hold events like these for ever. If a test here fails, the stored format has changed:
// undo the change, unless it only adds. A release's files never change; what is new goes in the latest.

function goldenHistory(folder) {
  const read = (file) =>
    readFileSync(new URL(`testing/${folder}/${file}`, import.meta.url), 'utf8');
  const lines = (file) => read(file).trimEnd().split('\n');
  const records = (file) => lines(file).map((line) => JSON.parse(line));
  return {
    catalog: catalogSchema.parse(JSON.parse(read('catalog.json'))),
    requests: records('requests.jsonl'),
    stored: lines('events.jsonl'),
    events: records('events.jsonl'),
    labels: records('labels.jsonl'),
    snapshot: JSON.parse(read('snapshot.json')),
  };
}

function decided({ catalog, requests }) {
  const versions = [{ version: 1, effectiveAt: JANUARY, catalog }];
  const ledger = new MemoryLedger('acme');
  for (const { at, catalog: next, ...request } of requests) {
    if (!next) ledger.execute(request, at, new CatalogHistory(versions));
    else
      versions.push({
        version: versions.length + 1,
        effectiveAt: at,
        catalog: catalogSchema.parse(next),
      });
  }
  return ledger.stored;
}

const replay = (history) => history.reduce(evolve, initialState('acme'));

const [first, second] = [goldenHistory('golden'), goldenHistory('golden/v2')];
// An import comes first in its account, so it needs a stream of its own.
const corrected = goldenHistory('golden/v2/corrected');

describe.each([
  ['version 1', first],
  ['version 2', second],
  ['version 2, imported and corrected', corrected],
])('the golden history of %s', (_name, { events, labels, snapshot }) => {
  it('replays to the pinned state, which changes only with the format of snapshots', () => {
    const account = JSON.parse(toSnapshot(replay(events)));
    expect({ format: SNAPSHOT_FORMAT, account }).toEqual(snapshot);
  });

  it('is indexed under the pinned labels', () => {
    expect(events.map(labelsOf)).toEqual(labels);
  });

  it('replays the same with a field that a later release adds', () => {
    expect(replay(events.map((event) => ({ ...event, novelty: 1 })))).toEqual(replay(events));
  });

  it('counts and otherwise ignores a type that a later release adds', () => {
    const { version, at } = events.at(-1);
    const novel = { type: 'CreditsAudited', version: version + 1, at, transaction: 'txn_1' };
    expect(replay([...events, novel])).toEqual({ ...replay(events), version: version + 1 });
  });
});

describe('the golden histories', () => {
  const events = [...first.events, ...second.events, ...corrected.events];

  it('have every type of event', () => {
    expect(new Set(events.map(({ type }) => type))).toEqual(new Set(EVENT_TYPES));
  });

  it('have every field', () => {
    const stored = [...first.stored, ...second.stored, ...corrected.stored].join();
    expect(EVENT_FIELDS.filter((name) => !stored.includes(`"${name}":`))).toEqual([]);
  });
});

describe("today's rules", () => {
  it("decide version 1's requests to the same bytes, but for three added fields", () => {
    const added =
      /,"exhausted":true|,"countBefore":\d+|(?<=^\{"type":"PeriodStarted".*),"previous":\{[^{}]*\}/g;
    expect(decided(first).map((bytes) => bytes.replace(added, ''))).toEqual(first.stored);
  });

  it("fold those fields to version 1's state", () => {
    expect(replay(decided(first).map((bytes) => JSON.parse(bytes)))).toEqual(replay(first.events));
  });

  it("decide version 2's requests byte for byte", () => {
    expect(decided(second)).toEqual(second.stored);
    expect(decided(corrected)).toEqual(corrected.stored);
  });
});
