import { signatureOf } from '../../../support/stripe';
import { nowInSeconds } from '../../../support/stripe/objects';
import { bodyOf, checkOut, meterbook, post, report, reportAtOnce, stripe } from '../shop';

export function describePayments() {
  it('is granted once when it is reported three times at once, and then by another event', async () => {
    const { events, standing, recorded } = await checkOut('pack_100');
    const paid = events.paid();
    await reportAtOnce(paid, paid, paid);
    await report(events.paid());

    expect(await standing()).toEqual(['completed', '100']);
    expect(await recorded('CreditsGranted')).toBe(1);
  });

  it('that is delayed is granted when it succeeds', async () => {
    const { events, standing } = await checkOut('pack_500');
    await report(events.delayed());
    expect(await standing()).toEqual(['pending', '0']);
    await report(events.delayedSucceeded());
    expect(await standing()).toEqual(['completed', '550']);
  });

  it.each([
    [['delayedSucceeded', 'delayed'], 'completed', '550'],
    [['delayed', 'delayedFailed'], 'failed', '0'],
    [['delayedFailed', 'delayed'], 'failed', '0'],
    [['expired'], 'expired', '0'],
    [['expired', 'paid'], 'completed', '550'],
    [['delayedFailed', 'delayedSucceeded'], 'completed', '550'],
    [['paid', 'expired', 'delayedFailed'], 'completed', '550'],
  ])('reported as %j is %s', async (names, status, balance) => {
    const { events, standing } = await checkOut('pack_500');
    await report(...names.map((name) => events[name]()));
    expect(await standing()).toEqual([status, balance]);
  });

  it('that is declined shows its latest error, until another card pays', async () => {
    const { id, events, standing, read } = await checkOut('pack_100');
    const earlier = { ...events.declined('expired_card', '0069'), created: nowInSeconds() - 60 };
    await report(events.declined('insufficient_funds', '1234'), earlier);

    expect(await standing()).toEqual(['pending', '0']);
    expect((await read(id)).error).toEqual({
      code: 'payment_failed',
      message: 'The payment failed',
      details: { reason: 'insufficient_funds', paymentMethod: 'card_****1234' },
    });
    await report(events.paid());
    expect(await standing()).toEqual(['completed', '100']);
    expect((await read(id)).error).toBeUndefined();
  });

  it('with tax on top is granted, and its refunds are shares of all that was paid', async () => {
    stripe.account.defaults.tax = 400;
    const { events, standing, listed } = await checkOut('pack_500');
    stripe.account.defaults.tax = 0;
    await report(events.paid());
    expect([await standing(), (await listed())[0].amountPaid]).toEqual([
      ['completed', '550'],
      '54',
    ]);
    await report(events.refund(2_700).created);
    expect(await standing()).toEqual(['completed', '275']);
    await report(events.refund(2_300).created);
    expect(await standing()).toEqual(['completed', '40.740741']);
    await report(events.refund(400).created);
    expect(await standing()).toEqual(['refunded', '0']);
  });

  it('with tax included in the price is granted', async () => {
    const { events, standing } = await checkOut('pack_100');
    await report(
      events.paid({ total_details: { amount_discount: 0, amount_shipping: 0, amount_tax: 160 } }),
    );
    expect(await standing()).toEqual(['completed', '100']);
  });

  it('has the time of its earliest report, by which purchases are listed', async () => {
    const { id, account, events, order, read } = await checkOut('pack_100');
    const unpaid = (await order()).body.id;
    const refunded = (await order()).body.id;
    const on = (day, event) => ({ ...event, created: Date.parse(day) / 1_000 });
    const other = stripe.eventsOf(refunded);
    await report(on('2030-03-02', events.paid()), on('2030-03-01', events.delayedSucceeded()));
    await report(on('2030-04-01', other.paid()), other.refund(5_000).created);
    const list = (query) => meterbook.api.get(`/v1/purchases?account=${account}&${query}`);
    const idsOf = async (query) => (await list(query)).body.data.map((each) => each.id);

    expect((await read(id)).paidAt).toBe('2030-03-01T00:00:00Z');
    expect(await idsOf('from=2030-03-01&to=2030-04-01')).toEqual([id]);
    expect(await idsOf('to=2030-03-01')).toEqual([unpaid]);
    expect(
      await Promise.all(
        ['completed', 'pending', 'refunded', 'disputed'].map((status) =>
          idsOf(`status=${status}&limit=1`),
        ),
      ),
    ).toEqual([[id], [unpaid], [refunded], []]);
    expect((await list('from=2030-01-02&to=2030-01-01')).status).toBe(400);
    expect((await list('status=completed&format=csv')).text).toBe(
      'id,account,packId,status,credits,bonus,takenBack,price,amountPaid,currency,paymentMethod,paymentIntent,createdAt,paidAt\n' +
        `${id},${account},pack_100,completed,100,0,0,10,10,USD,stripe,${events.payment.intent},${meterbook.clock.nowAsText()},2030-03-01T00:00:00.000Z\n`,
    );
  });

  it('is granted to a suspended account', async () => {
    const { account, events, balance } = await checkOut('pack_100');
    await meterbook.api.ok('PATCH', `/v1/accounts/${account}`, { suspended: true });
    await report(events.paid());
    expect(await balance()).toBe('100');
  });

  it.each([
    ['no signature', () => ''],
    ['the signature of another secret', (body) => signatureOf(body, { secret: 'whsec_other' })],
    ['the signature of other bytes', (body) => signatureOf(`${body} `)],
    ['an old timestamp', (body) => signatureOf(body, { at: nowInSeconds() - 301 })],
  ])('with %s grants nothing', async (_fault, sign) => {
    const { events, standing } = await checkOut('pack_100');
    const body = bodyOf(events.paid());
    expect((await post(body, sign(body))).status).toBe(400);
    expect(await standing()).toEqual(['pending', '0']);
  });

  it.each([
    { amount_total: 999 },
    { amount_total: 1001 },
    { amount_total: null },
    { currency: 'jpy' },
  ])(
    'that differs from the price grants nothing, and its refund takes nothing: %j',
    async (changes) => {
      const { id, events, standing, read } = await checkOut('pack_100');
      await report(events.paid(changes), events.refund(999).created);
      expect(await standing()).toEqual(['failed', '0']);
      expect((await read(id)).error.details).toEqual({ reason: 'amount_mismatch' });
    },
  );

  it('about something else gets 200 and changes nothing', async () => {
    const { events, standing } = await checkOut('pack_100');
    await report(
      events.paid({ id: 'cs_of_a_payment_link', metadata: {} }),
      events.paid({ id: 'cs_with_copied_metadata' }),
      events.refund(1, { payment_intent: 'pi_other' }).created,
      events.refund(1, { payment_intent: null, charge: 'ch_other' }).created,
      { object: 'event', type: 'customer.created', data: { object: { id: 'cus_1' } } },
      { object: 'v2.core.event', type: 'v1.billing.meter.no_meter_found' },
    );
    expect(await standing()).toEqual(['pending', '0']);
  });
}
