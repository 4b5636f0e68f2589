import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readCatalog } from '@meterbook/catalog';
import { Meterbook } from 'meterbook/sdk';
import { LogImport } from '../import-log';

export const DEFAULT_CATALOG = readCatalog(
  readFileSync('libs/catalog/default-catalog.yaml'),
).catalog;

const { catalog: SMALL_CATALOG } = readCatalog(`
defaultPlan: free
plans: [{ key: free, name: Free, credits: 100 }]
operations:
  - { id: 1, key: chat, name: Chat, type: text, rates: { inputTokens: { credits: 0.3, per: 1000 } } }
  - { id: 2, key: speech, name: Speech, type: audio, rates: { seconds: { credits: 1 } } }
  - { id: 3, key: image, name: Image, type: image, cost: 10 }
`);

const chargeAll = (events) => Response.json({ results: events.map(() => ({ status: 'charged' })) });

/** Imports a file's contents, and returns the events that it sends, its notes, and how it ended. */
export async function importBytes(contents, options = {}, respond = chargeAll) {
  const { catalog = SMALL_CATALOG } = options;
  const events = [];
  const notes = [];
  const versions = [{ version: 1, effectiveAt: '2020-01-01T00:00:00.000Z', catalog }];
  const fetch = async (url, { body }) => {
    if (url.includes('/v1/catalog/versions'))
      return Response.json({ data: versions, nextCursor: null });
    if (url.endsWith('/v1/events/lookup'))
      return Response.json({ results: JSON.parse(body).events.map(() => null) });
    if (url.endsWith('/v1/accounts/lookup')) {
      const results = JSON.parse(body).ids.map((id) => ({ id, terms: null, similar: [] }));
      return Response.json({ now: '2027-01-15T12:00:00.000Z', results });
    }
    events.push(...JSON.parse(body));
    return respond(JSON.parse(body));
  };
  const logImport = new LogImport(
    new Meterbook({ url: 'http://meterbook.test', apiKey: 'key', retryForMs: 0, fetch }),
    { source: 'import', timeZone: 'UTC', ...options },
    { note: (text) => notes.push(text), progress: () => undefined },
  );

  const folder = await mkdtemp(join(tmpdir(), 'meterbook-import-'));
  try {
    await writeFile(join(folder, 'log'), contents);
    return { events, notes, ...(await logImport.run(join(folder, 'log'))) };
  } catch (error) {
    return { events, notes, error: error.message };
  } finally {
    await rm(folder, { recursive: true });
  }
}
