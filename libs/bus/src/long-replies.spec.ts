import { parseReply, replyWithRows } from './long-replies';

describe('a reply with rows', () => {
  it.each([
    [0, 1],
    [100, 1],
    [101, 4],
    [1_000, 12],
    [10_000, 102],
  ])('is the same parsed whole or by lines, with %i rows', async (length, lines) => {
    const rows = Array.from({ length }, (_, index) => ({ index, name: 'a\n]},\u2028"' }));
    const expected = { total: { rows: [] }, rows };
    const text = (await replyWithRows(expected)).pieces.join('');
    const bytes = Buffer.from(text);
    const cutEvery = (size) =>
      Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
        bytes.subarray(index * size, (index + 1) * size),
      );

    expect(JSON.parse(text)).toEqual(expected);
    for (const size of [bytes.length, bytes.length - 1, 7]) {
      expect(await parseReply(cutEvery(size))).toEqual(expected);
    }
    expect(text.split('\n').length).toBe(lines);
  });
});
