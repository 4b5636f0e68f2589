import fc from 'fast-check';
import { eventually } from '../../../support/eventually';
import { checkOut, DAY_MS, meterbook, report, reportAtOnce } from '../shop';

export function describeReversals() {
  it('reads a running total as no further refund', async () => {
    const { events, standing, listed } = await checkOut('pack_1000');
    const reports = [
      events.refundedSoFar(1000),
      events.refund(400).created,
      events.refundedSoFar(600),
      events.refund(600).created,
    ];
    await report(events.paid(), ...reports, ...reports.toReversed());

    expect(await standing()).toEqual(['completed', '500']);
    expect((await listed())[0].takenBack).toBe('500');
  });

  it('knows a refund that a charge lists by its id', async () => {
    const { events, balance } = await checkOut('pack_1000');
    const { created } = events.refund(600);
    await report(events.paid(), events.refundedSoFar(600, [created.data.object]));
    expect(await balance()).toBe('700');
    await report(created);
    expect(await balance()).toBe('700');
  });

  it.each([
    ['created', 'failed', ['refunded', '0']],
    ['failed', 'created', ['completed', '100']],
  ])('gives back a refund that fails: %s, then %s', async (first, second, between) => {
    const { events, standing } = await checkOut('pack_100');
    const refund = events.refund(1000);
    await report(events.paid(), refund[first]);
    expect(await standing()).toEqual(between);
    await report(refund[second]);
    expect(await standing()).toEqual(['completed', '100']);
  });

  it('takes back no more than the purchase for a refund and a dispute together', async () => {
    const { events, standing } = await checkOut('pack_500');
    await report(events.paid(), events.refund(1000).created);
    expect(await standing()).toEqual(['completed', '440']);
    await report(events.dispute(5000).created);
    expect(await standing()).toEqual(['disputed', '0']);
  });

  it('makes debt of spent credits for a dispute, restores them, and takes them for a refund', async () => {
    const { id, account, events, read } = await checkOut('pack_800');
    const dispute = events.dispute(7999);
    const after = async (event) => {
      await report(event);
      const { available, debt } = await meterbook.balance(account);
      return { status: (await read(id)).status, available, debt };
    };
    await report(events.paid());
    await meterbook.api.ok('POST', `/v1/accounts/${account}/charges`, { amount: 100 });

    expect(await after(dispute.created)).toEqual({
      status: 'disputed',
      available: '0',
      debt: '100',
    });
    expect(await after(dispute.won)).toEqual({ status: 'completed', available: '700', debt: '0' });
    expect(await after(events.refund(7999).created)).toEqual({
      status: 'refunded',
      available: '0',
      debt: '100',
    });
  });

  it.each([
    [['inquiry'], 'completed', '550'],
    [['inquiry', 'inquiryClosed'], 'completed', '550'],
    [['inquiry', 'created'], 'disputed', '0'],
    [['created', 'inquiry'], 'disputed', '0'],
    [['inquiryClosed', 'created', 'inquiryClosed'], 'disputed', '0'],
    [['won', 'inquiry', 'created'], 'completed', '550'],
  ])(
    'takes nothing for an inquiry, unless it becomes a chargeback: %j',
    async (names, ...expected) => {
      const { events, standing } = await checkOut('pack_500');
      const dispute = events.dispute(5000);
      await report(events.paid(), ...names.map((name) => dispute[name]));
      expect(await standing()).toEqual(expected);
    },
  );

  it('restores what version 1 took for an inquiry when that closes', async () => {
    const { events, standing } = await checkOut('pack_500');
    const { inquiry, inquiryClosed } = events.dispute(5000);
    await meterbook.query(
      `insert into gateway.reversals (id, payment_intent, kind, amount, is_void, received_at)
      values ($1, $2, 'dispute', 5000, false, now())`,
      [inquiry.data.object.id, events.payment.intent],
    );
    await report(events.paid());
    expect(await standing()).toEqual(['disputed', '0']);
    await report(inquiryClosed);
    expect(await standing()).toEqual(['completed', '550']);
  });

  it('keeps what arrives before the checkout, even if it names only a charge', async () => {
    const { events, standing } = await checkOut('pack_100');
    await report(events.refund(100).created, events.dispute(200, { payment_intent: null }).lost);
    expect(await standing()).toEqual(['pending', '0']);
    await report(events.paid());
    expect(await standing()).toEqual(['disputed', '70']);
  });

  it('ends at the same balance however the events are shuffled, repeated and overlapped', async () => {
    const storyOf = (events) => {
      const [first, second, failing] = [600, 400, 300].map((amount) => events.refund(amount));
      const [won, lost] = [2000, 100].map((amount) => events.dispute(amount));
      return [
        ...[events.declined('do_not_honor', '0002'), events.delayed(), events.delayedSucceeded()],
        ...[first.created, first.succeeded, events.refundedSoFar(600)],
        ...[second.created, events.refundedSoFar(1000)],
        ...[failing.created, failing.succeeded, failing.failed],
        ...[won.created, won.underReview, won.won, lost.created, lost.lost],
      ];
    };
    const places = [...Array(16).keys()];
    const orders = fc
      .array(fc.constantFrom(...places), { maxLength: 8 })
      .map((repeats) => [...places, ...repeats])
      .chain((all) => fc.shuffledSubarray(all, { minLength: all.length }));

    const property = fc.asyncProperty(
      orders,
      fc.integer({ min: 1, max: 8 }),
      async (order, atOnce) => {
        const { events, standing, recorded } = await checkOut('pack_1000');
        const story = storyOf(events);
        const waiting = order.map((place) => story[place]);
        while (waiting.length > 0) await reportAtOnce(...waiting.splice(0, atOnce));

        expect(await standing()).toEqual(['disputed', '450']);
        expect(await recorded('CreditsGranted')).toBe(1);
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 20, endOnFailure: true });
  });

  it("forgets others' refunds after 90 days, and never a purchase's", async () => {
    const { events, standing } = await checkOut('pack_100');
    await report(
      events.paid(),
      events.refund(1000).created,
      events.refund(1, { payment_intent: 'pi_stray' }).created,
    );
    meterbook.clock.advance(91 * DAY_MS);
    await meterbook.addReplica('gateway');

    const strays = "select from gateway.reversals where payment_intent = 'pi_stray'";
    await eventually(async () => expect(await meterbook.query(strays)).toEqual([]));
    expect(await standing()).toEqual(['refunded', '0']);
  });
}
