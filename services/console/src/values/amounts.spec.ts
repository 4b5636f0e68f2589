import {
  compare,
  percentOf,
  showAmount,
  showMinorUnits,
  showMoney,
  showShare,
  subtract,
  sum,
} from './amounts';

describe('amounts in the console', () => {
  it('adds and subtracts without losing a millionth', () => {
    expect(sum(['0.1', '0.2'])).toBe('0.3');
    expect(sum(['999999999999.999998', '0.000001'])).toBe('999999999999.999999');
    expect(sum([])).toBe('0');
    expect(subtract('0.25', '1')).toBe('-0.75');
    expect(sum(['-0.75', '100.75'])).toBe('100');
  });

  it('tells apart amounts that are one float', () => {
    expect(compare('999999999999.999999', '999999999999.999998')).toBe(1);
    expect(compare('-0.5', '0')).toBe(-1);
    expect(compare('1.50', '1.5')).toBe(0);
  });

  it('shows every digit, and groups only the whole part', () => {
    expect(showAmount('999999999999.999999')).toBe('999,999,999,999.999999');
    expect(showAmount('-1234.5678')).toBe('−1,234.5678');
    expect(showMoney('1049.9', 'USD')).toBe('$1,049.90');
    expect([showMinorUnits(5, 'USD'), showMinorUnits(500, 'JPY')]).toEqual(['$0.05', '¥500']);
  });

  it('shows the fraction of a price in a currency that is usually written whole', () => {
    expect(showMoney('499.5', 'HUF')).toBe('HUF\u00A0499.5');
    expect(showMinorUnits(1_500_000, 'IDR')).toBe('IDR\u00A015,000');
    expect(showMinorUnits(1_250, 'IQD')).toBe('IQD\u00A01.25');
  });

  it('gives a share to the nearest tenth of a percent', () => {
    expect(percentOf('2', '3')).toBe(66.7);
    expect(percentOf('-1', '8')).toBe(-12.5);
    expect(percentOf('5', '0')).toBe(0);
    expect(['0', '0.001', '2'].map((part) => showShare(part, '3'))).toEqual(['0%', '<1%', '67%']);
  });
});
