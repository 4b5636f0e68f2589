import { reversalOf } from './reversals';

it.each([
  ['refund', 'pending', false],
  ['refund', 'requires_action', false],
  ['refund', 'succeeded', false],
  ['refund', 'failed', true],
  ['refund', 'canceled', true],
  ['dispute', 'needs_response', false],
  ['dispute', 'appeal_under_review', false],
  ['dispute', 'lost', false],
  ['dispute', 'prevented', true],
  ['dispute', 'won', true],
])('a %s that is %s is void: %s', (object, status, isVoid) => {
  const report = { id: 'a', object, status, amount: 600, balance_transactions: [] };
  expect(reversalOf(report)).toEqual({ id: 'a', kind: object, amount: 600n, isVoid });
});

it('a dispute that was prevented by paying the cardholder stands', () => {
  const report = { id: 'a', object: 'dispute', status: 'prevented', amount: 600 };
  expect(reversalOf({ ...report, balance_transactions: [{ amount: -600 }] }).isVoid).toBe(false);
});
