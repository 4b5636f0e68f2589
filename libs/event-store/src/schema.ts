import type { Schema } from '@meterbook/runtime';
import { LABEL_INDEX } from './kurrent/label-index.sql';
import { STREAM_LIST } from './kurrent/stream-list';
import { OWNER_TABLE } from './ownership';
import { APPEND_FUNCTION } from './postgres/append.sql';
import { KEY_FUNCTIONS } from './postgres/keys.sql';
import { READ_FUNCTIONS } from './postgres/reads.sql';
import { EVENT_TABLES } from './postgres/tables.sql';

/** All that either store keeps in PostgreSQL. */
export const eventStoreSchema: Schema = {
  name: 'event_store',
  migrations: {
    '0001-owner': OWNER_TABLE,
    '0002-events': EVENT_TABLES + APPEND_FUNCTION + READ_FUNCTIONS,
    '0003-kurrent-index': LABEL_INDEX + STREAM_LIST,
    '0004-keys': KEY_FUNCTIONS,
  },
};
