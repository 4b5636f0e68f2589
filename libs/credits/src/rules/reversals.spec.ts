import { shareTakenBack } from './purchases';

const report = (id, amount, isVoid = false) => ({ id, amount: BigInt(amount), isVoid });

function inBothOrders(credits, bonus, price, reports) {
  const purchase = { credits, bonus, price: BigInt(price) };
  return [reports, reports.toReversed()].map((each) => shareTakenBack(purchase, each));
}

describe('the share of a purchase that is taken back', () => {
  it('counts each refund once, however often it is reported', () => {
    const reports = [report('re_1', 600), report('re_2', 400), report('re_1', 600)];
    expect(inBothOrders('1000', '0', 2000, reports)).toEqual(['500', '500']);
  });

  it('leaves out a refund that failed or a dispute that was won', () => {
    const reports = [report('re_1', 999), report('re_1', 999, true)];
    expect(inBothOrders('100', '0', 999, reports)).toEqual(['0', '0']);
  });

  it('includes the bonus, and is at most all', () => {
    const [refund, dispute] = [report('re_1', 1000), report('dp_1', 5000)];
    expect(inBothOrders('500', '50', 5000, [refund])).toEqual(['110', '110']);
    expect(inBothOrders('500', '50', 5000, [refund, dispute])).toEqual(['550', '550']);
  });

  it('is rounded down, once', () => {
    const reports = [report('re_1', 1), report('re_2', 1)];
    expect(inBothOrders('100', '0', 3, reports)).toEqual(['66.666666', '66.666666']);
  });
});
