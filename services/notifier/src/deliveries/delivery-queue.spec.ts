import { waitAfter } from './delivery-queue';

it('waits from five seconds, doubling, to an hour', () => {
  const seconds = [1, 2, 3, 10, 11, 12, 5_000].map((failures) => waitAfter(failures) / 1_000);
  expect(seconds).toEqual([5, 10, 20, 2_560, 3_600, 3_600, 3_600]);
});
