import { parseReply, replyWithRows } from './long-replies';

describe('a reply with rows', () => {
  it.each([
    [0, 1],
    [100, 1],
    [101, 4],
    [1_000, 12],
  ])('is the same parsed whole or by lines, with %i rows', async (length, lines) => {
    const rows = Array.from({ length }, (_, index) => ({ index, name: 'a\n]},\u2028"' }));
    const expected = { total: { rows: [] }, rows };
    const { text } = await replyWithRows(expected);

    expect([JSON.parse(text), await parseReply(text)]).toEqual([expected, expected]);
    expect(text.split('\n').length).toBe(lines);
  });
});
