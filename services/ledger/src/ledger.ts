import { type Service, type ServiceContext, startMicroservice } from '@meterbook/bus';
import { EventStore, eventStoreSchema, openEventStore } from '@meterbook/event-store';
import { LedgerModule } from './ledger.module';
import { ledgerSchema } from './schema';

/** The only writer of credit events. */
export const ledger: Service = {
  name: 'ledger',
  schemas: [eventStoreSchema, ledgerSchema],

  async start(context) {
    const store = await openOwnStore(context, { followsItself: true });
    const values = [{ provide: EventStore, useValue: store }];
    const running = await startMicroservice('ledger', context, {
      imports: [LedgerModule],
      values,
      isElected: true,
    });
    return {
      problems: () => running.problems(),
      stop: () => running.stop().finally(() => store.close()),
    };
  },
};

/** Opens the store that the settings name, and refuses one that is not this database's own. */
export async function openOwnStore(
  context: Pick<ServiceContext, 'database' | 'settings' | 'logger'>,
  { followsItself = false } = {},
): Promise<EventStore> {
  const { database, settings, logger } = context;
  const store = await openEventStore({
    database,
    kurrentUrl: settings.values.KURRENTDB_URL,
    followsItself,
    logger,
  });
  try {
    await store.claim();
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}
