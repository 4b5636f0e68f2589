import {
  catalog,
  DAY_MS,
  deliver,
  meterbook,
  moveTo,
  stripe,
  SUBSCRIPTION,
  underCatalog,
} from './shop';
import { after, moveToThe20th, NOTHING, subscriber } from './subscriber';

export function describePlanChanges() {
  beforeEach(moveToThe20th);

  it("upgrades at once for the period's whole difference in price, but only when that is paid", async () => {
    const { choose, spend, standing, stripeId } = await subscriber('pro');
    await spend(300);
    meterbook.clock.advance(27 * DAY_MS);
    stripe.account.setCards(await stripeId(), 'declines');
    await choose('max');
    const { plan, paymentUrl } = await choose('max');
    await deliver();
    expect([plan, await standing()]).toEqual(['pro', ['pro', 700]]);

    stripe.pay(paymentUrl);
    await deliver();
    expect(await standing()).toEqual(['max', 4700]);
    expect(
      stripe.billing.invoicesOf(await stripeId()).map(({ status, total }) => [status, total]),
    ).toEqual([
      ['paid', 2_000],
      ['void', 6_000],
      ['paid', 6_000],
    ]);
  });

  it.each([
    ['here', ({ choose }) => choose('pro')],
    [
      'at Stripe',
      async ({ atStripe }) =>
        stripe.billing.changePrice(await atStripe(), {
          price: 'price_pro',
          proration_behavior: 'none',
        }),
    ],
  ])("downgrades at the period's end when that is asked for %s", async (_where, downgrade) => {
    const customer = await subscriber('max');
    await downgrade(customer);
    await deliver();
    expect(await customer.standing()).toEqual(['max', 5000]);
    expect(await customer.ok('GET', SUBSCRIPTION)).toMatchObject({ plan: 'max', nextPlan: 'pro' });

    // Even before Stripe says so.
    meterbook.clock.set(after({ months: 1 }));
    stripe.billing.catchUp();
    expect(await customer.standing()).toEqual(['pro', 1000]);
    await deliver();
    expect(await customer.standing()).toEqual(['pro', 1000]);
    expect(stripe.billing.invoicesOf(await customer.stripeId()).map(({ total }) => total)).toEqual([
      8_000, 2_000,
    ]);
  });

  it('undoes a downgrade or a cancellation, at no charge, when its plan is chosen again', async () => {
    const { choose, ok, read, standing, stripeId } = await subscriber('max');
    await choose('pro');
    expect(await ok('DELETE', SUBSCRIPTION)).toEqual({
      ...NOTHING,
      status: 'active',
      plan: 'max',
      endsAt: after({ months: 1 }),
    });
    expect((await read()).scheduledPlan).toBe('free');
    await choose('max');
    await moveTo(after({ months: 1 }));
    expect(await standing()).toEqual(['max', 5000]);
    expect(stripe.billing.invoicesOf(await stripeId())).toHaveLength(2);
  });

  it('rolls over the same whether Stripe or the boundary comes first', () => {
    const plans = catalog.plans.map((plan) =>
      plan.key === 'pro' ? { ...plan, rolloverCap: 500 } : plan,
    );
    return underCatalog({ plans }, async () => {
      const { choose, spend, standing } = await subscriber('max', 5_000);
      await spend(2000);
      await choose('pro');
      await moveTo(after({ months: 1 }));
      await moveTo(after({ months: 1, seconds: 5 }));
      expect(await standing()).toEqual(['pro', 1500]);
    });
  });

  it("gives no further allowance when the account's boundary comes before Stripe's end", async () => {
    const { ok, atStripe, standing } = await subscriber('pro');
    (await atStripe()).items.data[0].current_period_end += 3_600;
    await ok('DELETE', SUBSCRIPTION);
    await moveTo(after({ months: 1, minutes: 1 }));
    expect(await standing()).toEqual(['free', 100]);
  });

  it('gives monthly credits for a yearly price, until the year that was paid for ends', async () => {
    const { ok, spend, standing } = await subscriber('max_yearly');
    await spend(6000);
    await ok('DELETE', SUBSCRIPTION);
    await moveTo(after({ months: 11, days: 1 }));
    expect(await standing()).toEqual(['max_yearly', 6000]);
    meterbook.clock.set(after({ years: 1 }));
    expect(await standing()).toEqual(['free', 100]);
  });

  it('does not wait for the boundary to reach or leave a plan with yearly credits', async () => {
    const { choose, atStripe, standing } = await subscriber('pro');
    await choose('bulk');
    await deliver();
    expect(await standing()).toEqual(['bulk', 90_000]);
    stripe.billing.cancel(await atStripe());
    await deliver();
    expect(await standing()).toEqual(['free', 100]);
  });
}
