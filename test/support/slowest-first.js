import Sequencer from '@jest/test-sequencer';

/** Each is long by its time and not by its size, which is all that Jest knows in a new clone. */
const SLOWEST =
  /\/((billing|backup|purchases|bad-input|proxy|start|audit|api-commands)\.test|simulation\.spec)\.ts$/;

/** Starts the long files first and leaves the unit tests to the end, so the workers end together. */
export default class SlowestFirst extends Sequencer {
  sort(tests) {
    const rankOf = ({ path }) => (SLOWEST.test(path) ? 0 : path.endsWith('.test.ts') ? 1 : 2);
    return super.sort(tests).toSorted((first, second) => rankOf(first) - rankOf(second));
  }
}
