import { Api } from '../../../support/api';
import { card } from '../../../support/stripe/objects';
import {
  catalog,
  checkOut,
  meterbook,
  newCustomer,
  PURCHASE,
  report,
  returnUrl,
  stripe,
  underCatalog,
} from '../shop';

export function describeOrdering() {
  it('lists the packs', async () => {
    const { key } = await newCustomer();
    const { data } = await meterbook.publicApi(key).ok('GET', '/v1/user/credits/packs');
    expect(data).toEqual(catalog.packs.map((pack) => ({ bonus: 0, ...pack, currency: 'USD' })));
  });

  it('opens a checkout for the price of the pack', async () => {
    const customer = await newCustomer();
    const { status, body } = await customer.order();

    expect(status).toBe(201);
    expect(body).toEqual({
      id: expect.stringMatching(/^purchase_\w+$/),
      packId: 'pack_500',
      credits: 500,
      bonus: 50,
      price: 50,
      currency: 'USD',
      paymentUrl: `${stripe.url}/checkout/${stripe.eventsOf(body.id).payment.checkout}`,
      status: 'pending',
      expiresAt: expect.stringMatching(/^[\d-]{10}T[\d:]{8}Z$/),
    });
    expect(await customer.read(body.id)).toEqual(body);
    expect(stripe.checkouts.at(-1).form).toEqual({
      mode: 'payment',
      client_reference_id: body.id,
      'metadata[meterbook_purchase]': body.id,
      'payment_intent_data[metadata][meterbook_purchase]': body.id,
      success_url: returnUrl,
      cancel_url: returnUrl,
      'managed_payments[enabled]': 'false',
      'line_items[0][quantity]': '1',
      'line_items[0][price_data][currency]': 'usd',
      'line_items[0][price_data][unit_amount]': '5000',
      'line_items[0][price_data][product_data][name]': '500 credits + 50 bonus',
    });
  });

  it('opens a checkout where Managed Payments is on by default', async () => {
    stripe.account.defaults.hasManagedPayments = true;
    const { status } = await (await newCustomer()).order();
    stripe.account.defaults.hasManagedPayments = false;
    expect(status).toBe(201);
  });

  it.each([
    ['https://example.com/danke-schön', 'https://example.com/danke-sch%C3%B6n'],
    ['https://bücher.example/?q=日#é', 'https://xn--bcher-kva.example/?q=%E6%97%A5#%C3%A9'],
    [
      'https://example.com/a%20b/{CHECKOUT_SESSION_ID}',
      'https://example.com/a%20b/{CHECKOUT_SESSION_ID}',
    ],
  ])('sends the returnUrl %s in ASCII', async (given, sent) => {
    expect((await (await newCustomer()).order({ returnUrl: given })).status).toBe(201);
    expect(stripe.checkouts.at(-1).form.success_url).toBe(sent);
  });

  it("logs Stripe's message when it refuses", () =>
    underCatalog({ packs: [{ id: 'cheap', credits: 1, price: 0.1 }] }, async () => {
      expect((await (await newCustomer()).order({ packId: 'cheap' })).status).toBe(402);
      expect(meterbook.log.join()).toContain('must add up to at least $0.50');
    }));

  it("sends none of the client's telemetry", async () => {
    await checkOut('pack_100');
    const { headers } = stripe.checkouts.at(-1);
    expect(JSON.stringify(headers)).not.toMatch(/telemetry/);
  });

  it('asks Stripe for 500 for a pack priced 500 in JPY', () =>
    underCatalog(
      { currency: 'JPY', packs: [{ id: 'yen', credits: 100, price: 500 }] },
      async () => {
        const { events, standing } = await checkOut('yen');
        expect([events.payment.amount, events.payment.currency]).toEqual([500, 'jpy']);
        await report(events.paid(), events.refund(250).created);
        expect(await standing()).toEqual(['completed', '50']);
      },
    ));

  it('fixes the credits, bonus and price when the purchase is made', async () => {
    const { events, standing } = await checkOut('pack_500');
    await underCatalog({ packs: [{ id: 'pack_500', credits: 1, price: 99 }] }, () =>
      report(events.paid()),
    );
    expect(await standing()).toEqual(['completed', '550']);
  });

  it('makes one purchase and one checkout for a key, and repeats its first answer', async () => {
    const customer = await newCustomer();
    const once = { idempotencyKey: 'order-1' };
    const checkoutsBefore = stripe.checkouts.length;
    const answers = await Promise.all([1, 2, 3, 4, 5].map(() => customer.order({}, once)));
    const { body } = answers[0];
    await report(stripe.eventsOf(body.id).paid());
    await underCatalog({ packs: [] }, async () => answers.push(await customer.order({}, once)));

    expect(answers.map((answer) => [answer.status, answer.body])).toEqual(
      Array(6).fill([201, body]),
    );
    expect(answers.filter(({ headers }) => headers.has('idempotent-replayed'))).toHaveLength(5);
    expect(stripe.checkouts.length - checkoutsBefore).toBe(1);

    const other = await customer.order({ packId: 'pack_100' }, once);
    expect([other.status, other.body.error.code]).toEqual([422, 'idempotency_key_reused']);
    expect((await (await newCustomer()).order({}, once)).body.id).not.toBe(body.id);
  });

  it.each([
    [{ packId: 'constructor' }, 'invalid_pack_id', 'There is no pack constructor'],
    [{ paymentMethod: 'cash' }, 'invalid_request', 'paymentMethod: must be stripe or manual'],
    [{ returnUrl: undefined }, 'invalid_request', 'returnUrl: is required for stripe'],
    [{ returnUrl: 'javascript:1' }, 'invalid_request', 'returnUrl: must be an http or https URL'],
    [{ price: 0.01 }, 'invalid_request', 'price: is not a known field'],
  ])('refuses %j', async (changes, code, message) => {
    const customer = await newCustomer();
    const { status, body } = await customer.order(changes);
    expect([status, body.error.code, body.error.message]).toEqual([400, code, message]);
    expect(await customer.listed()).toEqual([]);
  });

  it('sells to an unknown account only where a default plan will open it', async () => {
    const api = meterbook.publicApi(await meterbook.makeKey({ role: 'customer', account: 'new' }));
    const order = { packId: 'pack_100', paymentMethod: 'stripe', returnUrl };
    expect((await api.post(PURCHASE, order)).body.error.code).toBe('account_not_found');

    await underCatalog({ defaultPlan: 'empty' }, async () => {
      await report(stripe.eventsOf((await api.ok('POST', PURCHASE, order)).id).paid());
    });
    expect((await meterbook.balance('new')).balance).toBe('100');
  });

  it("keeps purchases from other accounts and from a member's key", async () => {
    const { id, account } = await checkOut('pack_100');
    const stranger = meterbook.publicApi((await newCustomer()).key);
    const member = stranger.as(await meterbook.makeKey({ role: 'customer', account, member: 'm' }));

    expect((await stranger.get(`${PURCHASE}/${id}`)).status).toBe(404);
    expect((await member.get(`${PURCHASE}/${id}`)).status).toBe(403);
    expect(
      (await member.post(PURCHASE, { packId: 'pack_100', paymentMethod: 'manual' })).status,
    ).toBe(403);
  });

  it.each([
    [
      402,
      { type: 'card_error', code: 'card_declined', payment_method: card('1234') },
      [402, 'payment_failed', { reason: 'card_declined', paymentMethod: 'card_****1234' }],
    ],
    [
      400,
      { type: 'invalid_request_error', code: 'amount_too_small' },
      [402, 'payment_failed', { reason: 'amount_too_small' }],
    ],
    [500, { type: 'api_error' }, [503, 'service_unavailable', undefined]],
  ])("passes on Stripe's %d, and leaves the key free", async (stripeStatus, error, expected) => {
    const customer = await newCustomer();
    stripe.failNextCheckout(stripeStatus, error);
    const { status, body } = await customer.order({}, { idempotencyKey: 'again' });

    expect([status, body.error.code, body.error.details]).toEqual(expected);
    expect(await customer.listed()).toEqual([]);
    expect((await customer.order({}, { idempotencyKey: 'again' })).status).toBe(201);
  });

  it('says that Stripe is not set up, and still sells manually', async () => {
    const settings = meterbook.settings.with({ STRIPE_WEBHOOK_SECRET: undefined });
    const { publicUrl } = await meterbook.addReplica('gateway', settings);
    const api = new Api(publicUrl, (await newCustomer()).key);
    const order = { packId: 'pack_100', returnUrl };
    const { status, body } = await api.post(PURCHASE, { ...order, paymentMethod: 'stripe' });

    expect([status, body.error.code]).toEqual([400, 'stripe_not_configured']);
    expect(body.error.message).toContain('METERBOOK_STRIPE_WEBHOOK_SECRET');
    expect((await api.post('/v1/stripe/events', {})).status).toBe(400);
    expect((await api.post(PURCHASE, { ...order, paymentMethod: 'manual' })).status).toBe(201);
  });

  it('logs a key that Stripe refuses by its name alone', async () => {
    const settings = meterbook.settings.with({ STRIPE_SECRET_KEY: 'sk_test_mistyped' });
    const { publicUrl } = await meterbook.addReplica('gateway', settings);
    const order = { packId: 'pack_100', paymentMethod: 'stripe', returnUrl };
    const { status, text } = await new Api(publicUrl, (await newCustomer()).key).post(
      PURCHASE,
      order,
    );

    expect(status).toBe(500);
    expect(meterbook.log.join()).toContain('check METERBOOK_STRIPE_SECRET_KEY');
    expect(meterbook.log.join() + text).not.toContain('mistyped');
  });
}
