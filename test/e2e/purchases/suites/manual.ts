import { eventually } from '../../../support/eventually';
import { checkOut, DAY_MS, meterbook, newCustomer } from '../shop';

export function describeManual() {
  const manual = { paymentMethod: 'manual', returnUrl: undefined };
  const confirm = (id, api = meterbook.api) => api.post(`/v1/purchases/${id}/confirm`);

  it('is granted once when an admin confirms it, even after it expired', async () => {
    const customer = await newCustomer();
    const createdAt = meterbook.clock.nowAsText();
    const { id, paymentUrl } = (await customer.order(manual)).body;
    expect(paymentUrl).toBeUndefined();
    meterbook.clock.advance(30 * DAY_MS);
    expect((await customer.read(id)).status).toBe('expired');

    const answers = await Promise.all([confirm(id), confirm(id), confirm(id)]);
    const purchase = {
      ...{ id, account: customer.account, packId: 'pack_500', credits: '500', bonus: '50' },
      ...{ price: '50', currency: 'USD', paymentMethod: 'manual', paymentIntent: null },
      ...{ status: 'completed', takenBack: '0', createdAt, expiresAt: meterbook.clock.nowAsText() },
      ...{ paidAt: meterbook.clock.nowAsText(), amountPaid: '50', actor: 'key_first' },
    };
    expect(answers.map(({ status, body }) => [status, body])).toEqual(
      Array(3).fill([200, purchase]),
    );
    expect(await customer.listed()).toEqual([purchase]);
    expect(await customer.balance()).toBe('550');
  });

  it('is the only kind that can be confirmed, and only by an admin', async () => {
    const { id, order, balance } = await checkOut('pack_100');
    const billing = await meterbook.makeKey({ role: 'service', scopes: ['billing'] });

    expect((await confirm(id)).status).toBe(400);
    expect((await confirm('purchase_unknown')).status).toBe(404);
    expect((await confirm((await order(manual)).body.id, meterbook.api.as(billing))).status).toBe(
      403,
    );
    expect(await balance()).toBe('0');
  });

  it('is listed newest first, in pages', async () => {
    const { account, order } = await newCustomer();
    const [older, newer] = [(await order(manual)).body.id, (await order(manual)).body.id];
    const list = (query) =>
      meterbook.api.ok('GET', `/v1/purchases?account=${account}&limit=1${query}`);
    const first = await list('');
    const second = await list(`&cursor=${first.nextCursor}`);
    expect([first.data[0].id, second.data[0].id, second.nextCursor]).toEqual([newer, older, null]);
  });

  it('is granted by itself after a confirmation that was cut short', async () => {
    const customer = await newCustomer();
    const { id } = (await customer.order(manual)).body;
    await meterbook.stopService('ledger');
    expect((await confirm(id)).status).toBe(503);
    expect((await customer.listed())[0].status).toBe('pending');
    await meterbook.restart();

    await eventually(async () => expect((await customer.read(id)).status).toBe('completed'));
    expect(await customer.balance()).toBe('550');
  });
}
