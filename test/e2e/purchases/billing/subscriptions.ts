import { eventually } from '../../../support/eventually';
import { whileWriteFails } from '../../../support/failing-write';
import {
  catalog,
  DAY_MS,
  deliver,
  meterbook,
  moveTo,
  newCustomer,
  returnUrl,
  stripe,
  SUBSCRIPTION,
  underCatalog,
  untilIdle,
} from './shop';
import { after, moveToThe20th, NOTHING, subscriber } from './subscriber';

export function describeSubscriptions() {
  beforeEach(moveToThe20th);

  it('starts a whole period when it is paid, once, and renews when Stripe bills', async () => {
    const { account, choose, ok, spend, standing } = await newCustomer({
      periodAnchor: '2027-01-01',
    });
    const { paymentUrl, status } = await choose('pro');
    expect([status, await standing()]).toEqual(['none', ['free', 100]]);

    stripe.pay(paymentUrl);
    const events = stripe.takeEvents();
    await deliver(events.toReversed());
    await spend(300);
    await deliver(events);
    expect((await meterbook.balance(account)).period).toEqual({
      start: after({}),
      end: after({ months: 1 }),
    });
    expect(await ok('GET', SUBSCRIPTION)).toEqual({
      ...NOTHING,
      status: 'active',
      plan: 'pro',
      renewsAt: after({ months: 1 }),
    });

    await moveTo(after({ days: 20 }));
    expect(await standing()).toEqual(['pro', 700]);
    await moveTo(after({ months: 1 }));
    await spend(1);
    await deliver(events);
    expect(await standing()).toEqual(['pro', 999]);
  });

  it('is bought on the pages of the stand-in, for an account that a service names', async () => {
    const path = '/v1/accounts/not-yet-open/subscription';
    Object.assign(stripe.account.defaults, { tax: 400, hasManagedPayments: true });
    const { paymentUrl } = await meterbook.api.ok('POST', path, { plan: 'pro', returnUrl });
    Object.assign(stripe.account.defaults, { tax: 0, hasManagedPayments: false });
    stripe.sendEventsTo(meterbook.gateway.publicUrl);
    expect(await (await fetch(paymentUrl)).text()).toContain('Due: 24.00');
    const paid = await fetch(paymentUrl, { method: 'POST', redirect: 'manual' });
    await untilIdle();

    expect(paid.headers.get('location')).toBe(returnUrl);
    expect((await meterbook.api.ok('GET', path)).plan).toBe('pro');
    const portal = await meterbook.api.ok('POST', '/v1/accounts/not-yet-open/stripe-portal', {
      returnUrl,
    });
    expect(portal.url).toContain(`${stripe.url}/portal/cus_`);
  });

  it('has one open checkout, however often it is asked for', async () => {
    const { choose, stripeId } = await newCustomer();
    const [first, repeat] = await Promise.all([choose('pro'), choose('pro')]);
    const other = await choose('max');
    expect(repeat.paymentUrl).toBe(first.paymentUrl);
    expect(() => stripe.pay(first.paymentUrl)).toThrow('expired');

    stripe.pay(other.paymentUrl);
    expect(await choose('max')).toMatchObject({ status: 'active', paymentUrl: null });
    expect(stripe.billing.invoicesOf(await stripeId())).toHaveLength(1);
  });

  it('looks again in an hour at a checkout that is still open after its expiry', async () => {
    const { account, choose } = await newCustomer();
    const { paymentUrl } = await choose('pro');
    await untilIdle();
    // As if Stripe's clock were behind.
    const { session } = stripe.account.checkouts.get(paymentUrl.split('/').at(-1));
    session.expires_at = meterbook.clock.now() / 1_000;
    await choose('pro');
    await untilIdle();

    const due =
      "select due_at from gateway.billing_jobs where account = $1 and kind = 'subscription'";
    expect(await meterbook.query(due, [account])).toEqual([
      { due_at: new Date(after({ hours: 1 })) },
    ]);
  });

  it('is not upgraded by a second Subscribe, even before Stripe has reported the first', async () => {
    const { ok, standing, stripeId } = await newCustomer();
    const subscribe = (plan: string) =>
      ok('POST', SUBSCRIPTION, { plan, returnUrl, checkoutOnly: true });
    stripe.pay((await subscribe('pro')).paymentUrl);

    expect(await subscribe('max')).toEqual({
      ...NOTHING,
      status: 'active',
      plan: 'pro',
      renewsAt: after({ months: 1 }),
    });
    await deliver();
    expect(await standing()).toEqual(['pro', 1000]);
    expect(stripe.billing.invoicesOf(await stripeId()).map(({ total }) => total)).toEqual([2_000]);
  });

  it.each([
    [{ plan: 'gold' }, 400, 'UNKNOWN_PLAN'],
    [{ plan: 'free' }, 400, 'INVALID_REQUEST'],
    [{ returnUrl: 'javascript:1' }, 400, 'INVALID_REQUEST'],
  ])('refuses %j', async (changes, ...expected) => {
    const { status, body } = await (
      await newCustomer()
    ).call('POST', SUBSCRIPTION, { plan: 'pro', returnUrl, ...changes });
    expect([status, body.error.code]).toEqual(expected);
  });

  it('keeps its plan while past due, loses it when unpaid, and gets one allowance for the late payment', async () => {
    const { call, ok, atStripe, spend, standing, stripeId } = await subscriber('pro');
    stripe.account.setCards(await stripeId(), 'declines');
    await moveTo(after({ months: 1 }));
    await spend(400);
    expect(await standing()).toEqual(['pro', 600]);
    expect((await call('POST', SUBSCRIPTION, { plan: 'max', returnUrl })).body.error.code).toBe(
      'SUBSCRIPTION_UNPAID',
    );

    stripe.billing.giveUp(await atStripe(), 'unpaid');
    await deliver();
    expect(await standing()).toEqual(['free', 0]);
    stripe.pay((await ok('GET', SUBSCRIPTION)).paymentUrl);
    await deliver();
    expect(await standing()).toEqual(['pro', 600]);
  });

  it('suspends the account where there is no default plan, and lifts only its own suspension', async () => {
    const [lapsing, banned] = [await subscriber('pro'), await subscriber('pro')];
    await meterbook.api.ok('PATCH', banned.path, { suspended: true });
    await underCatalog({ defaultPlan: undefined }, async () => {
      for (const { atStripe } of [lapsing, banned]) stripe.billing.cancel(await atStripe());
      await deliver();
      expect((await lapsing.read()).suspended).toBe(true);

      for (const { choose } of [lapsing, banned]) stripe.pay((await choose('pro')).paymentUrl);
      await deliver();
      expect([(await lapsing.read()).suspended, (await banned.read()).suspended]).toEqual([
        false,
        true,
      ]);
    });
  });

  it('made elsewhere is followed from its first payment above zero', async () => {
    const stripeCustomer = stripe.account.addCustomer();
    const { read, standing } = await newCustomer({ stripeCustomer });
    stripe.billing.subscribe(stripeCustomer, 'price_other');
    stripe.billing.subscribe(stripeCustomer, 'price_pro', 7);
    await deliver();
    expect([(await read()).stripeCustomer, await standing()]).toEqual([
      stripeCustomer,
      ['free', 100],
    ]);
    await moveTo(after({ days: 7 }));
    expect(await standing()).toEqual(['pro', 1000]);
  });

  it.each([
    ['is followed', 'free', false, ['pro', 1000]],
    ['gives no second allowance to an account that is on its plan', 'pro', false, ['pro', 950]],
    ['changes nothing if it had ended', 'max', true, ['max', 4950]],
  ])('that is older than the link %s', async (_rule, plan, hasEnded, expected) => {
    const stripeCustomer = stripe.account.addCustomer();
    const subscription = stripe.billing.subscribe(stripeCustomer, 'price_pro');
    if (hasEnded) stripe.billing.cancel(subscription);
    const { path, spend, standing } = await newCustomer({ plan });
    await spend(50);
    meterbook.clock.advance(DAY_MS);
    await meterbook.api.ok('PATCH', path, { stripeCustomer });
    await deliver();
    expect(await standing()).toEqual(expected);
  });

  it('links a customer to one account, and changes nothing else when it refuses', async () => {
    const stripeCustomer = stripe.account.addCustomer();
    const { path, read } = await newCustomer({ stripeCustomer });
    const second = { id: 'second', stripeCustomer };
    expect((await meterbook.api.post('/v1/accounts', second)).body.error.message).toBe(
      'stripeCustomer: is the customer of another account',
    );
    expect((await meterbook.api.get('/v1/accounts/second')).status).toBe(404);

    await meterbook.api.ok('PATCH', path, { stripeCustomer: null });
    expect(await read()).not.toHaveProperty('stripeCustomer');
    expect((await meterbook.api.ok('POST', '/v1/accounts', second)).stripeCustomer).toBe(
      stripeCustomer,
    );
  });

  it('keeps its plan when the catalog replaces the price', async () => {
    const { standing } = await subscriber('pro');
    const plans = catalog.plans.map((plan) =>
      plan.key === 'pro' ? { ...plan, stripePrice: 'price_pro_2' } : plan,
    );
    await underCatalog({ plans }, () => moveTo(after({ months: 1 })));
    expect(await standing()).toEqual(['pro', 1000]);
  });

  it('is checked after its renewal even if no event arrives', async () => {
    const { atStripe, standing } = await subscriber('pro');
    stripe.billing.cancel(await atStripe());
    stripe.takeEvents();
    await moveTo(after({ months: 1, hours: 2 }));
    expect(await standing()).toEqual(['free', 100]);
  });

  it("bills a period's overage as one invoice item, even across a crash that outlasts Stripe's keys", async () => {
    const { spend, standing, stripeId } = await subscriber('metered');
    const items = async () =>
      stripe.billing
        .itemsOf(await stripeId())
        .map(({ amount, description }) => [amount, description]);
    await spend(1400.5);
    await whileWriteFails(meterbook, { write: 'update on gateway.overages' }, async () => {
      meterbook.clock.set(after({ months: 1 }));
      stripe.billing.catchUp();
      expect(await standing()).toEqual(['metered', 1000]);
      await eventually(async () => expect(await items()).toHaveLength(1));
      meterbook.clock.advance(2 * DAY_MS);
    });
    await deliver();
    await moveTo(after({ months: 2 }));
    expect(await items()).toEqual([[481, '400.5 credits of overage']]);
    expect(stripe.billing.invoicesOf(await stripeId()).map(({ total }) => total)).toEqual([
      1_000, 1_000, 1_481,
    ]);
  });

  it('is cancelled when its account is closed, and the last overage gets an invoice of its own', async () => {
    const { account, path, atStripe, spend, standing, stripeId } = await subscriber('metered');
    await spend(1400);
    await meterbook.api.ok('DELETE', path);
    await meterbook.api.ok('POST', '/v1/accounts', { id: account });
    await deliver();

    expect((await atStripe()).status).toBe('canceled');
    expect((await standing())[0]).toBe('free');
    expect(
      stripe.billing.invoicesOf(await stripeId()).map(({ status, total }) => [status, total]),
    ).toEqual([
      ['paid', 1_000],
      ['paid', 480],
    ]);
  });

  it('cannot be paid for once the account is closed, though a pack that is paid then is granted', async () => {
    const { path, choose, ok, purchases } = await newCustomer();
    const subscribing = await choose('pro');
    const buying = await ok('POST', '/v1/user/credits/purchase', {
      packId: 'pack_1000',
      paymentMethod: 'stripe',
      returnUrl,
    });
    await meterbook.api.ok('DELETE', path);
    await untilIdle();
    expect(() => stripe.pay(subscribing.paymentUrl)).toThrow('expired');
    expect(
      (await meterbook.api.post(`${path}/subscription`, { plan: 'pro', returnUrl })).status,
    ).toBe(403);

    stripe.pay(buying.paymentUrl);
    await deliver();
    expect((await purchases())[0].status).toBe('completed');
  });
}
