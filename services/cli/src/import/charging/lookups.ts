import { isId, MAX_EVENTS_PER_BATCH } from '@meterbook/contracts';
import { type Meterbook, MeterbookError } from 'meterbook/sdk';
import type { EventName } from '../rows/row-identity';

export type Recorded = NonNullable<Awaited<ReturnType<Meterbook['usage']['lookUp']>>[number]>;
export type FoundAccounts = Awaited<ReturnType<Meterbook['accounts']['lookUp']>>;

const MAX_NAME_LENGTH = 1_024;
// A character takes up to three bytes, and a request up to 1 MiB.
const MAX_LIST_CHARACTERS = 250_000;

/** What the instance has recorded, read a list at a time. */
export class Lookups {
  private constructor(
    private readonly meterbook: Meterbook,
    /** Version 1 has no lookups. */
    readonly isAvailable: boolean,
  ) {}

  static async open(meterbook: Meterbook): Promise<Lookups> {
    try {
      await meterbook.usage.lookUp([]);
      return new Lookups(meterbook, true);
    } catch (error) {
      if (error instanceof MeterbookError && error.status === 404)
        return new Lookups(meterbook, false);
      throw error;
    }
  }

  /** Returns the events that were charged under these names. An invalid name has none. */
  async events(names: EventName[]): Promise<Map<EventName, Recorded>> {
    const lists: EventName[][] = [];
    let characters = 0;
    for (const name of names.filter(isValid)) {
      const list = lists.at(-1);
      const length = name.subject.length + name.source.length + name.id.length;
      const fits =
        list && list.length < MAX_EVENTS_PER_BATCH && characters + length <= MAX_LIST_CHARACTERS;
      if (fits) list.push(name);
      else lists.push([name]);
      characters = fits ? characters + length : length;
    }

    const found = new Map<EventName, Recorded>();
    const lookUp = async (list: EventName[]): Promise<void> => {
      const results = await this.api.usage.lookUp(list);
      list.forEach((name, index) => results[index] && found.set(name, results[index]));
    };
    await Promise.all(lists.map(lookUp));
    return found;
  }

  accounts(ids: string[]): Promise<FoundAccounts> {
    return this.api.accounts.lookUp(ids.filter(isId));
  }

  private get api(): Meterbook {
    if (this.isAvailable) return this.meterbook;
    throw new Error(
      'The instance is of version 1, and cannot say what it has charged. Upgrade it first',
    );
  }
}

function isValid({ subject, source, id }: EventName): boolean {
  return (
    isId(subject) && [source, id].every(({ length }) => length > 0 && length <= MAX_NAME_LENGTH)
  );
}
