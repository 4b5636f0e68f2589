import { catalogJsonSchema } from '@meterbook/catalog';
import { loadServices } from '@meterbook/cli';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { startMeterbook, type TestMeterbook } from '../support/meterbook';

// `npm run contract` writes these files, but leaves a migration's pin as it is.
// `npm run contract:repin` replaces the pins too, which is only for what no release has had.
const MODE = process.env.CONTRACT;
const OPENAPI = 'docs/openapi.json';
const CATALOG_SCHEMA = 'docs/catalog.schema.json';
const PINS = 'test/e2e/released-migrations.json';

let meterbook: TestMeterbook;

beforeAll(async () => {
  meterbook = await startMeterbook();
});
afterAll(() => meterbook.stop());

function read(file: string) {
  return JSON.parse(readFileSync(file, 'utf8'));
}

function write(file: string, value: object): void {
  writeFileSync(file, `${JSON.stringify(value, null, 2)}\n`);
}

/** The hash of each migration's SQL as it is run, so with all that it imports. */
async function sqlMigrations() {
  const schemas = (await loadServices()).flatMap((service) => service.schemas);
  return schemas.flatMap((schema) =>
    Object.entries(schema.migrations).map(([name, text]) => [
      `${schema.name}/${name}`,
      createHash('sha256').update(text).digest('hex'),
    ]),
  );
}

/** Each stream and durable consumer as NATS has it after a migration. */
async function streamDefinitions() {
  const { host, username: user, password: pass } = new URL(meterbook.nats.url);
  const connection = await connect({ servers: host, user, pass });
  const { streams, consumers } = await jetstreamManager(connection);
  const definitions = [];
  for await (const { config } of streams.list()) {
    definitions.push([`stream/${config.name}`, settingsIn(config)]);
    for await (const consumer of consumers.list(config.name)) {
      const name = consumer.config.durable_name;
      if (name) definitions.push([`consumer/${config.name}/${name}`, settingsIn(consumer.config)]);
    }
  }
  await connection.close();
  return definitions;
}

/** Without the server's own notes and what is switched off, which differ between its versions. */
function settingsIn(config: object): object {
  const isSet = ([name, value]) => name !== 'metadata' && value && JSON.stringify(value) !== '{}';
  return Object.fromEntries(Object.entries(config).filter(isSet));
}

describe('what `npm run contract` writes', () => {
  it(`${OPENAPI} is what the gateway serves`, async () => {
    const served = await meterbook.api.ok('GET', '/openapi.json');
    if (MODE) write(OPENAPI, served);
    expect(read(OPENAPI)).toEqual(served);
  });

  it(`the SDK's types are generated from ${OPENAPI}`, () => {
    const args = ['infra/build/sdk-types.js', ...(MODE ? [] : ['--check'])];
    const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  });

  it(`${CATALOG_SCHEMA} is the schema that checks a catalog`, () => {
    if (MODE) write(CATALOG_SCHEMA, catalogJsonSchema());
    expect(read(CATALOG_SCHEMA)).toEqual(catalogJsonSchema());
  });
});

describe('migrations', () => {
  let current: Record<string, unknown>;

  beforeAll(async () => {
    current = Object.fromEntries([...(await sqlMigrations()), ...(await streamDefinitions())]);
    if (MODE) write(PINS, MODE === 'repin' ? current : { ...current, ...read(PINS) });
  });

  it('a released one never changes or disappears: add another instead', () => {
    const pins = read(PINS);
    const now = Object.keys(pins).map((name) => [name, current[name]]);
    expect(Object.fromEntries(now)).toEqual(pins);
  });

  it('a new one is pinned, by `npm run contract`', () => {
    const pins = read(PINS);
    expect(Object.keys(current).filter((name) => !(name in pins))).toEqual([]);
  });
});
