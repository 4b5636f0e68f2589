import { ACCOUNTS } from './accounts';
import type { DemoClient } from './demo-client';
import { publishPlanRules, sendRunawayUsage, voidRunawayUsage } from './plan-rules';
import { RECEIVER_PATHS } from './receiver';
import { DAY_MS, toUsageEvent } from './work';

export interface Step {
  at: number;
  play: (client: DemoClient) => Promise<unknown>;
}

/** Returns the one-off steps of the month that ends `now`: everything but the daily usage. */
export function planSteps(now: number): Step[] {
  const ago = (days: number): number => now - Math.round(days * DAY_MS);
  const openings = ACCOUNTS.map(
    ({ id, name, plan, openedDaysAgo, renewedDaysAgo, terms }): Step => ({
      at: ago(openedDaysAgo),
      play: ({ meterbook }) =>
        meterbook.accounts.create({
          id,
          name,
          plan,
          ...terms,
          periodAnchor: new Date(ago(renewedDaysAgo)),
        }),
    }),
  );

  return [
    ...openings,
    { at: ago(29.9), play: makeKeys },
    { at: ago(29.8), play: addWebhooks },
    { at: ago(26), play: publishPlanRules },
    {
      at: ago(24.2),
      play: ({ meterbook }) => meterbook.members.set('harbor-labs', 'marketing', { limit: '300' }),
    },
    {
      at: ago(8.8),
      play: ({ meterbook }) =>
        meterbook.grants.create('kite-works', {
          amount: '50',
          pool: 'bonus',
          expiresAt: new Date(ago(-21)),
          description: 'Welcome bonus',
        }),
    },
    {
      at: ago(7.1),
      play: ({ meterbook }) => meterbook.accounts.changePlan('fernwood-press', { plan: 'pro' }),
    },
    {
      at: ago(5.9),
      play: async ({ meterbook, order }) =>
        meterbook.purchases.confirm(await order('harbor-labs', 'pack_1000')),
    },
    { at: ago(4.6), play: ({ meterbook }) => meterbook.accounts.close('old-mill') },
    { at: ago(4.2), play: (client) => sendRunawayUsage(client, ago(4.2)) },
    { at: ago(3.7), play: (client) => voidRunawayUsage(client, ago(4.2)) },
    { at: ago(3.1), play: refundFailedExport },
    { at: ago(0.9), play: (client) => sendBadUsage(client, ago(0.9)) },
    { at: ago(0.2), play: ({ order }) => order('copperline', 'pack_500') },
    { at: ago(0.1), play: addMissingOperation },
    {
      at: ago(0.01),
      play: ({ meterbook }) =>
        meterbook.holds.create('harbor-labs', {
          operation: 'video.generate',
          quantity: 2,
          member: 'marketing',
          ttlSeconds: DAY_MS / 1_000,
        }),
    },
  ];
}

/** The secrets are discarded, so nobody can use the demo's keys. */
async function makeKeys({ meterbook: { keys } }: DemoClient): Promise<void> {
  await keys.create({ role: 'service', name: 'Product backend' });
  await keys.create({ role: 'service', name: 'Billing sync', scopes: ['billing'] });
  await keys.create({ role: 'viewer', name: 'Support desk' });
}

async function addWebhooks({ meterbook: { webhooks }, receiverUrl }: DemoClient): Promise<void> {
  await webhooks.create({
    url: receiverUrl + RECEIVER_PATHS.down,
    events: ['tier.upgraded', 'tier.downgraded'],
  });
  await webhooks.create({ url: receiverUrl + RECEIVER_PATHS.working });
}

async function refundFailedExport({ meterbook }: DemoClient): Promise<void> {
  const account = 'harbor-labs';
  const work = { operation: 'video.export', quantity: 3, member: 'design' };
  const hold = await meterbook.holds.create(account, work);
  const charge = await meterbook.holds.capture(account, hold.id);
  const refund = { amount: '15', description: 'One of three exports had no sound' };
  await meterbook.transactions.refund(account, charge.id, refund);
}

/** Two dead letters: a usage name with a typo, and an operation that the catalog lacks so far. */
async function sendBadUsage({ meterbook, settle }: DemoClient, at: number): Promise<void> {
  const typo = { operation: 'chat.complete', usage: { input_tokens: 1_200, ouput_tokens: 300 } };
  await meterbook.usage.send([
    toUsageEvent({ id: 'typo', account: 'atlas-freight', member: 'customs', at, ...typo }),
    toUsageEvent({
      id: 'early',
      account: 'harbor-labs',
      member: 'design',
      at,
      operation: 'image.upscale',
    }),
  ]);
  await settle();
}

/** From here on, a retry charges the second dead letter. */
async function addMissingOperation({ meterbook }: DemoClient): Promise<void> {
  const { catalog } = await meterbook.catalog.get();
  const id = Math.max(...catalog.operations.map((operation) => operation.id)) + 1;
  const added = { id, key: 'image.upscale', name: 'Image upscaling', type: 'media', cost: '4' };
  await meterbook.catalog.publish({ ...catalog, operations: [...catalog.operations, added] });
}
