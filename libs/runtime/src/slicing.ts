import { setImmediate } from 'node:timers/promises';

// Charges may share this event loop. One needs about ten of its iterations, and in each it waits for
// a turn of long work.
const TURN_MS = 2;
const ROWS_PER_SLICE = 100;
const ITEMS_PER_SORT = 1_000;

/** Rows, a batch at a time. */
export type Batches<Row> = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

let lastTurn: Promise<void> = Promise.resolve();

/**
 * Resolves for one caller in each iteration of the event loop, so thirty readers delay other work no
 * more than one does.
 */
export function nextTurn(): Promise<void> {
  return (lastTurn = lastTurn.then(() => setImmediate()));
}

/** The time that one piece of long work has left before it must let other work run. */
class Turn {
  private endsAt = performance.now() + TURN_MS;

  get isOver(): boolean {
    return performance.now() >= this.endsAt;
  }

  async waitForNext(): Promise<void> {
    await nextTurn();
    this.endsAt = performance.now() + TURN_MS;
  }
}

/** Cuts rows into short slices, and lets other work run between them. An empty batch stays one. */
export async function* inSlices<Row>(
  batches: Batches<Row>,
  size = ROWS_PER_SLICE,
): AsyncGenerator<Row[]> {
  const turn = new Turn();
  for await (const rows of batches) {
    for (let start = 0; start === 0 || start < rows.length; start += size) {
      if (turn.isOver) await turn.waitForNext();
      yield rows.slice(start, start + size);
    }
  }
}

/** As `Array.map`, but it lets other work run. */
export async function mapInTurns<Item, Result>(
  items: Iterable<Item>,
  map: (item: Item) => Result,
): Promise<Result[]> {
  const turn = new Turn();
  const results: Result[] = [];
  for (const item of items) {
    if (turn.isOver) await turn.waitForNext();
    results.push(map(item));
  }
  return results;
}

/** As `Array.toSorted`, but it lets other work run. */
export function sortInTurns<Item>(
  items: readonly Item[],
  compare: (first: Item, second: Item) => number,
): Promise<Item[]> {
  const turn = new Turn();
  async function mergeSort(part: readonly Item[]): Promise<Item[]> {
    if (turn.isOver) await turn.waitForNext();
    if (part.length <= ITEMS_PER_SORT) return part.toSorted(compare);

    const left = await mergeSort(part.slice(0, part.length >> 1));
    const right = await mergeSort(part.slice(part.length >> 1));
    const merged: Item[] = [];
    let [inLeft, inRight] = [0, 0];
    while (inLeft < left.length && inRight < right.length) {
      if (merged.length % ITEMS_PER_SORT === 0 && turn.isOver) await turn.waitForNext();
      const isLeftFirst = compare(left[inLeft] as Item, right[inRight] as Item) <= 0;
      merged.push((isLeftFirst ? left[inLeft++] : right[inRight++]) as Item);
    }
    return merged.concat(left.slice(inLeft), right.slice(inRight));
  }
  return mergeSort(items);
}
