import { RespondsTo } from '@meterbook/bus';
import type { CatalogHistory } from '@meterbook/catalog';
import { CatalogCache } from '@meterbook/clients';
import { LEDGER, type RequestOf } from '@meterbook/contracts';
import { PaymentHistory } from '@meterbook/credits';
import { chainHash, EventStore, NO_HASH, type StoredEvent } from '@meterbook/event-store';
import { Controller, Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { deserialise } from './stream';

// A segment takes about 600 bytes.
const MAX_SEGMENTS = 100_000;
// Events are folded synchronously, and charges share this event loop.
const MAX_EVENTS_PER_READ = 2_000;
const MAX_ACCOUNTS_PER_READ = 50;

interface Entry {
  stream: string;
  history: PaymentHistory;
  hash: string;
}

/** Keeps the payment histories of the accounts that were last corrected, and reads only what is new. */
@Injectable()
export class PaymentHistories {
  private readonly cache = new LRUCache<string, Entry>({
    maxSize: MAX_SEGMENTS,
    sizeCalculation: ({ history }) => Math.min(history.size, MAX_SEGMENTS),
  });

  constructor(private readonly store: EventStore) {}

  /**
   * The histories up to each stream's end, or as far as `maxReads` for each group of accounts gets.
   * A stream whose events do not continue its history is left out, and is read anew next time.
   */
  async load(
    accounts: readonly string[],
    catalogs: CatalogHistory,
    maxReads = Infinity,
  ): Promise<Map<string, PaymentHistory>> {
    const loaded = new Map<string, PaymentHistory>();
    for (let start = 0; start < accounts.length; start += MAX_ACCOUNTS_PER_READ) {
      let behind = accounts
        .slice(start, start + MAX_ACCOUNTS_PER_READ)
        .map((id) => this.entryOf(id));
      for (let reads = 0; behind.length > 0 && reads < maxReads; reads++) {
        const limit = Math.floor(MAX_EVENTS_PER_READ / behind.length);
        const pages = await this.store.readForward(
          behind.map(({ stream, history }) => ({ stream, afterVersion: history.version })),
          limit,
        );
        behind = behind.filter((entry, index) => {
          const events = pages[index] ?? [];
          if (!this.extend(entry, events, catalogs)) return false;
          if (events.length < limit) loaded.set(entry.stream, entry.history);
          return events.length === limit;
        });
      }
    }
    return loaded;
  }

  private entryOf(stream: string): Entry {
    return this.cache.get(stream) ?? { stream, history: new PaymentHistory(), hash: NO_HASH };
  }

  private extend(entry: Entry, events: readonly StoredEvent[], catalogs: CatalogHistory): boolean {
    // Setting it again updates its size.
    this.cache.delete(entry.stream);
    // Another load may have followed some of them meanwhile.
    for (const event of events.filter(({ version }) => version > entry.history.version)) {
      if (event.hash !== chainHash(entry.hash, event.body)) return false;
      entry.history.follow(deserialise(event), catalogs);
      entry.hash = event.hash;
    }
    this.cache.set(entry.stream, entry);
    return true;
  }
}

@Controller()
export class CorrectionsController {
  constructor(
    private readonly histories: PaymentHistories,
    private readonly catalogs: CatalogCache,
  ) {}

  /** It asks pricing too, so a repricing uses a catalog that was published just before it. */
  @RespondsTo(LEDGER.prepareCorrection)
  async prepare({ accounts }: RequestOf<typeof LEDGER.prepareCorrection>): Promise<null> {
    await this.histories.load(accounts, await this.catalogs.confirmed());
    return null;
  }
}
