import { toJson } from './encoding';

it.each([
  [{ quantity: NaN }, '{"quantity":"NaN"}'],
  [{ data: { amount: Infinity } }, '{"data":{"amount":"Infinity"}}'],
  [{ expiresAt: new Date('never') }, '{"expiresAt":"Invalid Date"}'],
  [{ limit: Infinity, member: null }, '{"limit":null,"member":null}'],
  [{ metadata: { amount: NaN } }, '{"metadata":{"amount":null}}'],
])('does not let %o pass for an absent field by mistake', (value, json) => {
  expect(toJson(value)).toBe(json);
});
