import { DAY_MS } from '../../values/times';
import { forecastOf } from './forecast';

const now = Date.parse('2027-01-15T12:00:00Z');
const inDays = (days) => now + days * DAY_MS;
const pace = (used, ageInDays = 90) => ({ used, createdAt: inDays(-ageInDays), now });

describe('the forecast of a balance', () => {
  it('says when the credits run out at the pace of the last seven days', () => {
    expect(forecastOf('250', inDays(10), pace('700'))).toEqual({
      perDay: '100',
      until: inDays(2.5),
      runsOut: true,
      left: '0',
    });
  });

  it('stops at the renewal, with what is left then', () => {
    expect(forecastOf('250', inDays(2), pace('700'))).toEqual({
      perDay: '100',
      until: inDays(2),
      runsOut: false,
      left: '50',
    });
  });

  it('measures a young account over its own age, and at least a day', () => {
    expect(forecastOf('250', inDays(10), pace('100', 2)).perDay).toBe('50');
    expect(forecastOf('250', inDays(10), pace('100', 0.01)).perDay).toBe('100');
  });

  it('never shows a slow pace as none', () => {
    expect(forecastOf('250', inDays(10), pace('0.000001')).perDay).toBe('0.01');
  });

  it('says nothing without use or without credits', () => {
    expect(forecastOf('250', inDays(10), pace('0'))).toBeUndefined();
    expect(forecastOf('0', inDays(10), pace('700'))).toBeUndefined();
  });
});
