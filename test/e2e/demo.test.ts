import { join } from 'node:path';
import { Api } from '../support/api';
import { killCommands, runCommand, startCommand } from '../support/command';
import { eventually } from '../support/eventually';
import { createDatabase, createFolder } from '../support/servers';

afterAll(killCommands);

describe('start --demo', () => {
  it('makes a month that verifies, only once, and keeps its webhooks in the process', async () => {
    const data = join(await createFolder(), 'data');
    const options = { env: { METERBOOK_DATABASE_URL: await createDatabase() } };
    const first = await startCommand(data, ['--demo'], options);
    expect((await first.command.stop()).code).toBe(0);

    const { url, adminKey, natsUrl, command } = await startCommand(data, ['--demo'], options);
    await command.untilPrinted(/--demo added nothing to this instance: it already has accounts/);
    const api = new Api(url, adminKey);
    const { rows } = await api.ok('GET', '/v1/reports/consumption?groupBy=account');
    expect(Object.fromEntries(rows.map(({ account, credits }) => [account, credits]))).toEqual({
      'atlas-freight': '2056.7',
      copperline: '1852',
      'fernwood-press': '776.65',
      'harbor-labs': '1376.56',
      'juniper-studio': '796',
      'kite-works': '30.78',
      'lumen-ai': '1218.564',
      'old-mill': '60',
      tidewater: '90.6',
    });
    const env = { ...options.env, METERBOOK_NATS_URL: natsUrl };
    expect(await runCommand(['verify'], { env })).toMatchObject({ code: 0 });

    const { data: webhooks } = await api.ok('GET', '/v1/webhooks');
    expect(webhooks.map((each) => new URL(each.url).hostname)).toEqual(['127.0.0.1', '127.0.0.1']);
    await api.ok('POST', '/v1/accounts/kite-works/grants', { amount: '1' });
    await eventually(async () => {
      const { data: sent } = await api.ok('GET', `/v1/webhooks/${webhooks[0].id}/deliveries`);
      expect([sent[0].account, sent[0].status]).toEqual(['kite-works', 'succeeded']);
    });
  }, 180_000);
});
