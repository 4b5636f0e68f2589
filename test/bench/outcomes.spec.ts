import { countOutcomes, longestWait } from './outcomes';

const listOf = (...statuses) => ({
  status: 200,
  body: { results: statuses.map((status) => ({ status })) },
});

describe('a list of charges under overload', () => {
  it('may be refused in part or whole', () => {
    expect(countOutcomes(listOf(201, 503, 201), 3)).toEqual({ accepted: 2, refused: 1 });
    expect(countOutcomes({ status: 503 }, 3)).toEqual({ accepted: 0, refused: 3 });
  });

  it.each([
    [listOf(201, 500), 'A list of 2 had these statuses: {"201":1,"500":1}'],
    [listOf(201), 'A list of 2 had these statuses: {"201":1}'],
    [{ status: 500, text: 'Oops' }, 'A list got 500: Oops'],
  ])('fails the benchmark with any other outcome (%#)', (response, message) => {
    expect(() => countOutcomes(response, 2)).toThrow(message);
  });
});

describe("an account's longest wait", () => {
  it('runs from a call until the first charge of that call or a later one', () => {
    const attempts = [
      { dueAt: 300, chargedAt: 350 },
      { dueAt: 0, chargedAt: 10 },
      { dueAt: 100 },
      { dueAt: 200, chargedAt: 9_000 },
    ];
    expect(longestWait(attempts)).toBe(250);
  });

  it('has no end if the last call fails', () => {
    expect(longestWait([{ dueAt: 0, chargedAt: 10 }, { dueAt: 100 }])).toBe(Infinity);
  });
});
