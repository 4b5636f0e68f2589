import { readEvent } from './read-event';

const refund = { id: 're_1', object: 'refund', amount: 100, charge: 'ch_1' };

function read(type: string, object: unknown) {
  return readEvent(Buffer.from(JSON.stringify({ type, created: 1, data: { object } })));
}

it.each([
  ['checkout.session.completed', null, 'data.object:'],
  ['checkout.session.expired', { id: 'cs_\0' }, 'data.object.id:'],
  ['payment_intent.payment_failed', {}, 'data.object.metadata:'],
  ['invoice.paid', { customer: 1 }, 'data.object.customer:'],
  ['refund.created', { ...refund, amount: 0.5 }, 'data.object.amount:'],
  ['charge.refunded', { refunds: { data: [{ ...refund, amount: -1 }] } }, 'data.0.amount:'],
  ['charge.dispute.closed', { ...refund, object: 'dispute' }, 'data.object.balance_transactions:'],
])('refuses a %s of another shape, by the field', (type, object, field) => {
  expect(read(type, object).refusal.message).toContain(field);
});

it('asks nothing of an event that it does not read', () => {
  expect(read('payout.paid', null).type).toBe('payout.paid');
});
