import { eventually } from '../../../support/eventually';
import { whileWriteFails } from '../../../support/failing-write';
import { PaymentEvents } from '../../../support/stripe/events';
import { WebhookReceiver } from '../../../support/webhook-receiver';
import {
  DAY_MS,
  deliver,
  meterbook,
  newCustomer,
  returnUrl,
  stripe,
  TOP_UP,
  underCatalog,
  untilIdle,
} from './shop';

const TERMS = { below: '200', pack: 'pack_1000', maxPerPeriod: 3 };

/** A customer with a balance of 500, who has agreed to the terms. */
export async function customerWithCard(changes: object = {}) {
  const customer = await newCustomer({ plan: 'empty' });
  await meterbook.api.ok('POST', `${customer.path}/grants`, { amount: 500 });
  const set = (more = {}) =>
    customer.ok('PUT', TOP_UP, { ...TERMS, ...changes, returnUrl, ...more });
  stripe.pay((await set()).paymentUrl);
  const id = await customer.stripeId();
  /** The balance and the number of payments. */
  const outcome = async () => [(await customer.standing())[1], stripe.account.chargedTo(id).length];
  return { ...customer, id, set, outcome, state: () => customer.ok('GET', TOP_UP) };
}

export function describeTopUps() {
  async function ready(changes?: object) {
    const customer = await customerWithCard(changes);
    await deliver();
    return customer;
  }

  it('waits until the customer has agreed at a checkout that states the terms', async () => {
    const { ok, read, standing, purchases } = await newCustomer({
      plan: 'empty',
      autoTopUp: TERMS,
    });
    await untilIdle();
    expect((await read()).autoTopUp).toEqual(TERMS);
    expect([(await ok('GET', TOP_UP)).status, await purchases()]).toEqual(['needs_card', []]);

    const outdated = await ok('PUT', TOP_UP, { ...TERMS, below: 5, returnUrl });
    const { paymentUrl } = await ok('PUT', TOP_UP, { ...TERMS, returnUrl });
    expect(() => stripe.pay(outdated.paymentUrl)).toThrow('expired');
    expect(await (await fetch(paymentUrl)).text()).toContain(
      'below 200 credits, this card is charged for 1000 credits, which now cost 20 USD. That happens at most 3 times',
    );
    stripe.pay(paymentUrl);
    await deliver();

    expect(await ok('GET', TOP_UP)).toEqual({
      ...TERMS,
      status: 'active',
      card: 'card_****4242',
      reason: null,
      paymentUrl: null,
    });
    expect(await standing()).toEqual(['empty', 1000]);
    expect(await purchases()).toMatchObject([
      { status: 'completed', autoTopUp: true, paidAt: meterbook.clock.nowAsText() },
    ]);
  });

  it('goes by the level: not at the threshold, and twice from -900', async () => {
    const { id, use, outcome } = await ready();
    await use(300);
    await untilIdle();
    expect(await outcome()).toEqual([200, 0]);
    await use(1100);
    await untilIdle();
    await deliver();
    expect([await outcome(), stripe.account.chargedTo(id)]).toEqual([
      [1100, 2],
      [2_000, 2_000],
    ]);
  });

  it('stops at maxPerPeriod, even if it is set again, and goes on in the next period', async () => {
    const { ok, set, use, outcome } = await ready({ maxPerPeriod: 2 });
    await use(3000);
    await untilIdle();
    await ok('DELETE', TOP_UP);
    stripe.pay((await set()).paymentUrl);
    await deliver();
    expect(await outcome()).toEqual([-500, 2]);

    meterbook.clock.advance(31 * DAY_MS);
    await outcome();
    await untilIdle();
    expect(await outcome()).toEqual([500, 3]);
  });

  it.each([
    ['declines', 'insufficient_funds'],
    ['needs_authentication', 'authentication_required'],
  ])(
    'pauses when the card %s, tells those who ask, and resumes with a new card',
    async (behaviour, reason) => {
      const customer = await customerWithCard();
      const { account, id, set, use, outcome, state, purchases } = customer;
      const cardSaved = stripe.takeEvents();
      await deliver(cardSaved);
      const asking = await WebhookReceiver.subscribe(meterbook.api, {
        account,
        events: ['topup.failed'],
      });
      const other = await WebhookReceiver.subscribe(meterbook.api, { account });
      stripe.account.setCards(id, behaviour);
      // The notice is sent again until the gateway has noted that the notifier has it.
      await whileWriteFails(
        meterbook,
        { write: 'update on gateway.billing_accounts', condition: 'old.notice is not null' },
        async () => {
          await use(400);
          await asking.received(1);
        },
      );
      await use(1);
      await deliver([...stripe.takeEvents(), ...cardSaved]);

      const [purchase, ...others] = await purchases();
      expect([purchase.status, others, await outcome()]).toEqual(['failed', [], [99, 0]]);
      expect(await state()).toMatchObject({ status: 'paused', reason });
      expect((await asking.deliveries(meterbook.api)).map(({ payload }) => payload)).toEqual([
        {
          event: 'topup.failed',
          data: {
            account,
            packId: 'pack_1000',
            purchaseId: purchase.id,
            reason,
            paymentMethod: 'card_****4242',
          },
          timestamp: meterbook.clock.nowAsText(),
        },
      ]);
      expect(await other.deliveries(meterbook.api)).toEqual([]);

      stripe.pay((await set()).paymentUrl);
      await deliver();
      expect(await outcome()).toEqual([1099, 1]);
    },
  );

  it('pauses when Stripe refuses the price, or the pack is gone', async () => {
    const [cheap, gone] = [await ready({ pack: 'too_cheap' }), await ready()];
    await cheap.use(400);
    await untilIdle();
    await underCatalog({ packs: [] }, () => gone.use(400).then(untilIdle));
    expect([(await cheap.state()).reason, (await gone.state()).reason]).toEqual([
      'amount_too_small',
      'invalid_pack_id',
    ]);

    await meterbook.api.ok('PATCH', gone.path, { autoTopUp: TERMS });
    await untilIdle();
    expect(await gone.outcome()).toEqual([1100, 1]);
  });

  it('starts no second payment while one takes a while', async () => {
    const { id, use, outcome, purchases } = await ready();
    stripe.account.setCards(id, 'takes_a_while');
    for (const quantity of [400, 1000]) await use(quantity).then(untilIdle);
    const [{ paymentIntent }, ...others] = await purchases();
    expect(others).toEqual([]);

    stripe.account.setCards(id, 'pays');
    stripe.account.succeed(stripe.account.intents.get(paymentIntent));
    await deliver();
    expect(await outcome()).toEqual([1100, 2]);
  });

  it.each([
    ['its payment intent is kept', 'old.payment_intent is null'],
    ['it is marked paid', "new.progress = 'paid'"],
    ['it is marked granted', "new.progress = 'granted'"],
  ])(
    "charges once after a crash, longer than Stripe's keys last, before %s",
    async (_step, condition) => {
      const { account, use, outcome } = await ready();
      await whileWriteFails(
        meterbook,
        { write: 'update on gateway.purchases', condition },
        async () => {
          await use(400);
          const failed = 'select from gateway.billing_jobs where account = $1 and failures > 0';
          await eventually(async () =>
            expect(await meterbook.query(failed, [account])).toHaveLength(1),
          );
          meterbook.clock.advance(2 * DAY_MS);
        },
      );
      await untilIdle();
      expect(await outcome()).toEqual([1100, 1]);
    },
  );

  it.each([
    ['turned off', ({ ok }) => ok('DELETE', TOP_UP)],
    ['suspended', ({ path }) => meterbook.api.ok('PATCH', path, { suspended: true })],
    ['closed', ({ path }) => meterbook.api.ok('DELETE', path)],
    ['given credits', ({ path }) => meterbook.api.ok('POST', `${path}/grants`, { amount: 100 })],
  ])('charges nothing if the account is %s just before the payment', async (_change, change) => {
    const customer = await ready();
    stripe.onCall = (call, moment) =>
      call === 'POST /v1/payment_intents' && moment === 'after' && change(customer);
    await customer.use(400);
    await untilIdle();
    expect(stripe.account.chargedTo(customer.id)).toEqual([]);
    expect((await customer.purchases()).map(({ status }) => status)).toEqual(['expired']);
  });

  it('stays off when a closed account is opened again', async () => {
    const { account, path, use, read, id } = await ready();
    expect(await meterbook.api.ok('DELETE', path)).not.toHaveProperty('autoTopUp');
    await meterbook.api.ok('POST', '/v1/accounts', { id: account, autoTopUp: TERMS });
    await use(1000);
    await untilIdle();
    expect([(await read()).autoTopUp, stripe.account.chargedTo(id)]).toEqual([TERMS, []]);
    expect((await meterbook.api.ok('GET', `${path}/auto-top-up`)).status).toBe('needs_card');
  });

  it('stays off, and unlinked, when the call that opened the account is repeated', async () => {
    const body = { id: 'repeated', stripeCustomer: stripe.account.addCustomer(), autoTopUp: TERMS };
    const open = () => meterbook.api.post('/v1/accounts', body, { idempotencyKey: 'open' });
    const write = 'update on gateway.billing_accounts';
    expect((await whileWriteFails(meterbook, { write }, open)).status).toBe(503);
    expect((await open()).body).toMatchObject(body);

    const removal = { stripeCustomer: null, autoTopUp: null };
    await meterbook.api.ok('PATCH', '/v1/accounts/repeated', removal);
    const { status, body: account } = await open();
    expect([status, account.stripeCustomer, account.autoTopUp]).toEqual([
      201,
      undefined,
      undefined,
    ]);
  });

  it('pauses, and does not buy the same again, when a top-up is refunded', async () => {
    const { use, outcome, state, purchases } = await ready();
    await use(400).then(untilIdle);
    const [{ paymentIntent: intent }] = await purchases();
    await deliver([new PaymentEvents({ intent, currency: 'usd' }).refund(2_000).created]);
    expect([await outcome(), (await state()).reason]).toEqual([[100, 1], 'refunded']);
  });

  it.each([
    [{ pack: 'gold' }, 'INVALID_PACK_ID'],
    [{ maxPerPeriod: 0 }, 'INVALID_REQUEST'],
    [{ below: -1 }, 'INVALID_REQUEST'],
  ])('refuses %j', async (changes, code) => {
    const { path, call } = await newCustomer();
    const autoTopUp = { ...TERMS, ...changes };
    const responses = [
      await call('PUT', TOP_UP, { ...autoTopUp, returnUrl }),
      await meterbook.api.call('PATCH', path, { autoTopUp }),
    ];
    expect(responses.map(({ status, body }) => [status, body.error.code])).toEqual(
      Array(2).fill([400, code]),
    );
  });

  it('refuses a threshold with more digits than a number keeps', async () => {
    const { path } = await newCustomer();
    const terms = '"below":1.0000000000000000001,"pack":"pack_1000","maxPerPeriod":3';
    const responses = [
      await meterbook.api.call(
        'PUT',
        `${path}/auto-top-up`,
        `{${terms},"returnUrl":"${returnUrl}"}`,
      ),
      await meterbook.api.call('PATCH', path, `{"autoTopUp":{${terms}}}`),
    ];
    expect(responses.map(({ body }) => body.error.message)).toEqual(
      Array(2).fill(expect.stringMatching(/below: .*15 significant digits/)),
    );
  });
}
