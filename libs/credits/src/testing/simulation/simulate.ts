import type { Style } from './catalogs';
import { Random } from './random';
import { Run } from './run';
import { countSightings } from './sightings';
import { type Step, StepMaker } from './steps';

export const STEPS_IN_A_HISTORY = 50;
const STYLES: Style[] = ['released', 'full', 'full', 'upgraded', 'full'];

/** Runs histories from consecutive seeds, and counts what they met. A failure throws, shrunk. */
export function simulate(
  firstSeed: number,
  steps: number,
  hasCorrections = false,
): Record<string, number> {
  const counts = {};
  for (let seed = firstSeed; (seed - firstSeed) * STEPS_IN_A_HISTORY < steps; seed++) {
    const style = STYLES[seed % STYLES.length];
    const [run, maker] = [
      new Run(style),
      new StepMaker(new Random(String(seed)), style, hasCorrections),
    ];
    const history: Step[] = [];
    try {
      while (history.length < STEPS_IN_A_HISTORY) {
        history.push(maker.next(run.model.books, run.versions));
        const taken = run.take(history.at(-1));
        if (taken) countSightings(counts, taken);
      }
      run.finish();
    } catch (cause) {
      const shrunk = shrink(style, history);
      const lines = shrunk.map((step) => JSON.stringify(step)).join('\n');
      const problem = (failureOf(style, shrunk) ?? cause).message;
      throw new Error(
        `Seed ${seed} fails (${style}${hasCorrections ? ', with corrections' : ''}). Shrunk:\n${lines}\n${problem}`,
        { cause },
      );
    }
  }
  return counts;
}

function failureOf(style: Style, history: Step[]): Error | undefined {
  const run = new Run(style);
  try {
    for (const step of history) run.take(step);
    run.finish();
    return undefined;
  } catch (error) {
    return error;
  }
}

/** Drops steps for as long as the history still fails. */
function shrink(style: Style, history: Step[]): Step[] {
  for (let index = history.length - 1; index >= 0; index--) {
    const smaller = without(history, index).find((each) => failureOf(style, each));
    if (smaller) return shrink(style, smaller);
  }
  return history;
}

/** Later steps name things by their place, which is one less if the dropped step made one. */
function without(history: Step[], index: number): Step[][] {
  const moveUp = (kind: string) => (step) =>
    step.command?.[kind] > 0
      ? { ...step, command: { ...step.command, [kind]: step.command[kind] - 1 } }
      : step;
  const [earlier, later] = [history.slice(0, index), history.slice(index + 1)];
  const variants = [later, ...['grant', 'hold', 'charge'].map((kind) => later.map(moveUp(kind)))];
  return variants.map((rest) => [...earlier, ...rest]);
}
