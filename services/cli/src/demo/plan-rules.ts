import type { DemoClient } from './demo-client';
import { toUsageEvent } from './work';

const TRIAL = { key: 'trial', name: 'Trial', credits: 300, trial: { days: 14, then: 'free' } };

const SCALE = {
  key: 'scale',
  name: 'Scale',
  credits: 1000,
  price: 49,
  caps: [{ credits: 400, per: 'day' }],
  memberCaps: [{ credits: 150, per: '5h' }],
  overage: { limit: 1000, price: 0.05 },
};

const tokenRates = (input: number, output: number): object => ({
  input_tokens: { credits: input, per: 1000 },
  output_tokens: { credits: output, per: 1000 },
});

const OPERATIONS = [
  {
    key: 'model.chat',
    name: 'Model chat',
    type: 'ai_text',
    multiplier: 1.25,
    dimensions: { model: ['chat-small', 'chat-large'] },
    rates: tokenRates(0.32, 1.6),
    variants: [{ when: { model: 'chat-large' }, rates: tokenRates(1.6, 8) }],
  },
  {
    key: 'document.parse',
    name: 'Document parsing',
    type: 'documents',
    counter: 'documents',
    tiers: [{ upTo: 50, cost: 0 }, { upTo: 120, cost: 2 }, { cost: 1 }],
  },
];

const RUNAWAY = { account: 'lumen-ai', source: 'nightly-job' };
const RUNAWAY_EVENTS = 12;

/** The default catalog has no trial, caps, overage, markup or tiers, so a second version adds them. */
export async function publishPlanRules({ meterbook }: DemoClient): Promise<void> {
  const { catalog } = await meterbook.catalog.get();
  const [free, ...paid] = catalog.plans;
  const draft = {
    ...catalog,
    counters: { ...catalog.counters, documents: { per: 'period' } },
    plans: [free, TRIAL, ...paid.slice(0, -1), SCALE, ...paid.slice(-1)],
    operations: [...catalog.operations, ...OPERATIONS],
  };
  // Nothing is missing from the draft. This only gives the new operations their ids.
  await meterbook.catalog.publish(draft, { retireMissing: true });
}

/** A job reports the same work again and again, each time under a new id. */
export async function sendRunawayUsage({ meterbook }: DemoClient, at: number): Promise<void> {
  const { account, source } = RUNAWAY;
  const job = { account, member: 'pipeline', operation: 'image.generate', at };
  await meterbook.usage.charge(
    Array.from({ length: RUNAWAY_EVENTS }, (_, index) => ({
      ...toUsageEvent({ id: `retry-${index}`, ...job }),
      source,
    })),
  );
}

export async function voidRunawayUsage(
  { meterbook, settle }: DemoClient,
  at: number,
): Promise<void> {
  await settle();
  await meterbook.corrections.void({
    ...RUNAWAY,
    from: new Date(at),
    to: new Date(at + 1),
    reason: 'A job repeated its report',
  });
}
