import { type AccountEvent, type Labels, labelsOf, LISTS } from '@meterbook/credits';
import type { EventStore, StoredEvent } from '@meterbook/event-store';
import { deserialise } from '../accounts/stream';
import type { Run } from './stream-check';

const LABELS = ['key', 'member', 'topic'] as const;

interface Expectation {
  run: Run;
  label: keyof Labels;
  value: string;
  version: number;
}

/**
 * Checks that each event can be found by its labels. The hash does not cover labels, and if an
 * event lost its idempotency key, a retry would be charged again. A mismatch is recorded in the
 * run's `check.problem`.
 */
export async function checkLabels(store: EventStore, runs: readonly Run[]): Promise<void> {
  const expectations = runs.flatMap(expectationsOf);
  const found = await store.find(
    expectations.map(({ run, label, value }) => ({ stream: run.check.id, label, value })),
  );
  for (const [index, expected] of expectations.entries()) {
    if (isMetBy(found[index], expected)) continue;
    expected.run.check.problem ??= `Event ${expected.version} is not found by its ${expected.label}`;
  }
  for (const run of runs) await checkLists(store, run);
}

/** The run's last event with each label. */
function expectationsOf(run: Run): Expectation[] {
  const latest = new Map<string, Expectation>();
  for (const event of run.events) {
    const labels = labelsOf(event);
    for (const label of LABELS) {
      const value = labels[label];
      if (value === undefined) continue;
      latest.set(`${label} ${value}`, { run, label, value, version: event.version });
    }
  }
  return [...latest.values()];
}

// A member or a topic may resolve to a later event with the same label. A key is unique, so it must
// resolve to this event.
function isMetBy(found: StoredEvent | undefined, { label, value, version }: Expectation): boolean {
  if (!found || found.version <= version) return found?.version === version;
  try {
    return label !== 'key' && labelsOf(deserialise(found))[label] === value;
  } catch {
    // The later event is damaged, and the replay reports it on reaching it.
    return true;
  }
}

/** Listing reads every event on a topic, so each must have the label, not only the latest. */
async function checkLists(store: EventStore, { check, events }: Run): Promise<void> {
  const topicOf = (event: AccountEvent): string | undefined => labelsOf(event).topic;
  for (const topic of Object.values(LISTS)) {
    const expected = events.filter((event) => topicOf(event) === topic).reverse();
    const [newest] = expected;
    if (!newest) continue;

    const listing = { stream: check.id, topic, beforeVersion: newest.version + 1 };
    const listed = await store.readBackward({ ...listing, limit: expected.length });
    const lost = expected.find(({ version }, index) => listed[index]?.version !== version);
    if (lost) check.problem ??= `Event ${lost.version} is out of place in the list of ${topic}`;
  }
}
