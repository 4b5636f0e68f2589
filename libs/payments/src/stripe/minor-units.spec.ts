import { minorUnitsOf } from './minor-units';

it.each([
  ['49.99', 'USD', 4_999n],
  ['19.9', 'EUR', 1_990n],
  ['500', 'JPY', 500n],
  ['500', 'MGA', 500n],
  ['5', 'ISK', 500n],
  ['5', 'UGX', 500n],
  ['10.45', 'HUF', 1_045n],
  ['5.12', 'KWD', 5_120n],
])('Stripe counts %s %s as %d', (price, currency, units) => {
  expect(minorUnitsOf(price, currency)).toBe(units);
});
